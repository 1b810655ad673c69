import json
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from doe import analyze
from studies import InputError, Outcome, write_outcome
from studies.results.text_summary import text_summary
from studies.stages.writing import check_folder

RUNS = pd.DataFrame({"=x": [1, 1, 2, 2, 3, 3], "y": [4.9, 5.1, 2.9, 3.1, 4.9, 5.1]})


@pytest.fixture(scope="module")
def analysed():
    analysis = analyze(RUNS, "y")
    return Outcome(title="A", space=analysis.space, runs=RUNS, analyses={"y": analysis})


def names_in(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def test_the_files_of_a_stage_that_no_longer_runs_are_removed(tmp_path, analysed):
    (tmp_path / "trials.csv").write_text("the user's own")
    write_outcome(replace(analysed, drawings={"cog.dxf": "0"}), tmp_path)

    written = write_outcome(Outcome(title="B"), tmp_path)

    assert {path.name for path in written} == {"summary.json", "report.html"}
    assert names_in(tmp_path) == {"summary.json", "report.html", "trials.csv"}


def test_a_stale_file_that_was_edited_is_kept_and_pointed_out(tmp_path, analysed):
    write_outcome(analysed, tmp_path)
    (tmp_path / "anova.csv").write_text("edited")

    write_outcome(Outcome(title="B"), tmp_path, overwrite=True)

    assert (tmp_path / "anova.csv").read_text() == "edited"
    assert "anova.csv is from an earlier run" in (tmp_path / "summary.json").read_text()


def test_somebody_else_s_file_stops_the_writing_before_anything_is_lost(tmp_path, analysed):
    write_outcome(Outcome(title="B"), tmp_path)
    (tmp_path / "runs.csv").write_text("measured")

    with pytest.raises(InputError, match="--overwrite"):
        write_outcome(analysed, tmp_path)

    assert (tmp_path / "runs.csv").read_text() == "measured"
    assert json.loads((tmp_path / "summary.json").read_text())["title"] == "B"
    write_outcome(analysed, tmp_path, overwrite=True)
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 6


def test_the_table_that_was_analysed_is_left_alone(tmp_path, analysed):
    write_outcome(analysed, tmp_path)
    before = (tmp_path / "runs.csv").read_bytes()

    write_outcome(analysed, tmp_path, analysed=tmp_path / "runs.csv")

    assert (tmp_path / "runs.csv").read_bytes() == before


def test_a_name_like_a_formula_stays_text_in_the_anova(tmp_path, analysed):
    write_outcome(analysed, tmp_path)

    assert pd.read_csv(tmp_path / "anova.csv").term.tolist() == ["'=x", "'=x^2", "residual"]


def test_a_digest_keeps_to_its_lines_and_to_the_findings(analysed):
    wordy = replace(analysed, title="long " * 99, notes=tuple(f"{n} " * 300 for n in range(30)))

    lines = text_summary(wordy, 20)

    assert len(lines) <= 20
    assert lines[1].startswith("Leading factors of y: =x^2")
    assert lines[-1].endswith("are in the report.")


def test_a_term_without_a_share_is_no_leading_factor(analysed):
    assert text_summary(analysed)[1] == "Leading factors of y: =x^2 98.9 %."


def test_notes_do_not_crowd_out_that_the_leading_factors_explain_little():
    analysis = analyze(RUNS.assign(y=[1, 5, 2, 7, 3, 6]), "y")
    notes = tuple(f"Remark {number}." for number in range(30))

    lines = text_summary(Outcome(title="A", analyses={"y": analysis}, notes=notes), 20)

    assert lines[2].startswith("The kept terms explain")


@pytest.mark.parametrize("locked", ["runs.csv", "anova.csv", "cog.dxf", "report.html"])
def test_a_locked_file_is_named_and_every_old_file_stays(tmp_path, analysed, monkeypatch, locked):
    write_outcome(replace(analysed, drawings={"cog.dxf": "0"}), tmp_path)
    before = {name: (tmp_path / name).read_bytes() for name in names_in(tmp_path)}
    newer, rename = replace(analysed, title="B", runs=RUNS.head(3)), Path.replace

    def as_windows(source, target):
        if locked in (source.name, Path(target).name):
            raise PermissionError(13, "Access is denied", str(source))
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{locked} is open in"):
        patch.setattr(Path, "replace", as_windows)
        write_outcome(newer, tmp_path)

    assert {name: (tmp_path / name).read_bytes() for name in names_in(tmp_path)} == before
    assert not list(tmp_path.rglob("*.partial"))
    write_outcome(newer, tmp_path)
    assert names_in(tmp_path) == before.keys() - {"cog.dxf"}


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks an open file")
def test_a_file_that_is_open_on_windows_is_named_before_any_work(tmp_path, analysed):
    write_outcome(analysed, tmp_path)

    with (tmp_path / "runs.csv").open(), pytest.raises(InputError, match=r"runs\.csv is open in"):
        check_folder(tmp_path, ["runs.csv"])


def test_a_fault_in_the_last_file_leaves_every_old_one(tmp_path, analysed, monkeypatch):
    write_outcome(analysed, tmp_path)
    before = {name: (tmp_path / name).read_bytes() for name in names_in(tmp_path)}
    monkeypatch.setattr("studies.report.study.encoded_study_page", lambda outcome: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        write_outcome(Outcome(title="B"), tmp_path)

    assert {name: (tmp_path / name).read_bytes() for name in names_in(tmp_path)} == before
