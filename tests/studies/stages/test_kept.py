"""A run after an edit repeats just the stages that the edit reaches, and ends as a fresh one."""

import pickle
from base64 import b64encode
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import optimize
import surrogate
from studies import find_model, load_study, run_study
from studies.batch import Evaluator
from studies.stages import analysis, kept

STUDY = """
title = "First"
model = "roller-drive"
[fixed]
torque_nm = 50
driving_teeth = 56
[factors]
driven_teeth = { levels = [12, 13, 14, 15, 16] }
slack_pct = { low = 4, high = 16 }
[derived]
cost = "2 * loss_w"
[design]
kind = "full"
levels = { slack_pct = 3 }
[analysis]
responses = ["loss_w"]
[surrogate]
kind = "linear"
[optimize]
minimize = "cost"
constraints = ["drop_margin >= 3"]
evaluations = 30
[tolerance]
samples = 20
[tolerance.scatter]
friction = 0.01
[baseline]
driven_teeth = 13
"""
FILES = ("runs.csv", "trials.csv", "anova.csv", "surrogates.json", "summary.json", "report.html")
ALL = {"search", "analyze", "fit"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Returns the stages that were worked out, and the files."""
    monkeypatch.chdir(tmp_path)
    worked = set()

    def watch(module, name):
        function = getattr(module, name)

        def watched(*arguments, **options):
            worked.add(name)
            return function(*arguments, **options)

        monkeypatch.setattr(module, name, watched)

    for module, name in [(optimize, "search"), (analysis, "analyze"), (surrogate, "fit")]:
        watch(module, name)

    def run(old="", new="", out="out", **options):
        assert old in STUDY
        Path("s.toml").write_text(STUDY.replace(old, new))
        worked.clear()
        run_study("s.toml", out, jobs=1, **options)
        return set(worked), {name: Path(out, name).read_bytes() for name in FILES}

    return run


@pytest.mark.parametrize(
    ("old", "new", "stages"),
    [
        ("First", "Second", set()),
        ("driven_teeth = 13", "driven_teeth = 14", set()),
        ('"linear"', '"quadratic"', {"fit"}),
        ("[analysis]", "[analysis]\nalpha = 0.2", {"analyze"}),
        (">= 3", ">= 300", {"search"}),
        ("evaluations = 30", "evaluations = 31", {"search"}),
        ("friction = 0.01", "friction = 0.02", {"search"}),
        ("2 * loss_w", "3 * loss_w", ALL),
        ("torque_nm = 50", "torque_nm = 50.000001", ALL),
        ("slack_pct = 3", "slack_pct = 4", ALL),
    ],
)
def test_an_edit_repeats_the_stages_that_it_reaches(run, old, new, stages):
    assert run()[0] == ALL

    assert run(old, new) == (stages, run(old, new, out="fresh")[1])


def test_an_altered_copy_of_a_model_does_not_get_its_search(tmp_path):
    text = STUDY[: STUDY.index("[design]")] + STUDY[STUDY.index("[optimize]") :]
    (tmp_path / "s.toml").write_text(text)
    study = load_study(tmp_path / "s.toml")
    inputs = [replace(i, default=0.2) if i.name == "friction" else i for i in study.model.inputs]
    altered = replace(study, model=replace(study.model, inputs=tuple(inputs)))
    run_study(study, tmp_path / "out")

    again = run_study(altered, tmp_path / "out")

    assert again.search.best.outputs["loss_w"] == again.optimum.outputs["loss_w"]


def test_the_reused_cases_are_counted_as_if_the_search_were_replayed(run, monkeypatch):
    remarks = []
    run()
    run(remark=remarks.append)
    monkeypatch.setattr(kept, "program_identity", lambda: "another release")

    assert run(remark=remarks.append)[0] == ALL
    assert remarks[0] == remarks[1]


@pytest.mark.parametrize("has_a_folder", [True, False])
def test_another_user_works_all_out_again(run, tmp_path, monkeypatch, has_a_folder):
    _, files = run()
    roots = [tmp_path / "other"] * has_a_folder
    monkeypatch.setattr("studies.files.signing.cache_roots", lambda: roots)

    assert run() == (ALL, files)
    assert run() == (set() if has_a_folder else ALL, files)


def test_a_finding_that_was_exchanged_is_not_read(tmp_path):
    class Texts(dict):
        keep_text, kept_text = dict.__setitem__, dict.get

    finding = kept.Kept(texts := Texts(none=""), "cause")
    finding.keep("ours")
    assert finding.recall() == "ours"
    name = list(texts)[-1]

    texts[name] = f"{texts[name].split()[0]} {b64encode(pickle.dumps('theirs')).decode()}"

    assert finding.recall() is None


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (
            pd.DataFrame({"x": [*range(2000)]}),
            pd.DataFrame({"x": [*range(999), 0, *range(1000, 2000)]}),
        ),
        (pd.DataFrame({"x": ["a", "b"]}), pd.DataFrame({"x": ["a", "b"]}, index=[1, 0])),
        ({"x": 1}, {"x": "1"}),
        (same := object(), same),
    ],
    ids=["one cell", "the index", "a type", "an unknown object"],
)
def test_causes_that_may_differ_share_no_finding(tmp_path, first, second):
    with Evaluator(find_model(), tmp_path) as evaluator:
        kept.Kept(evaluator, first).keep("found")

        assert kept.Kept(evaluator, second).recall() is None
