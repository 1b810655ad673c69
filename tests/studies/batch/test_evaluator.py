import sqlite3
import threading
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from chain_core import Input, InputError, Model, Output
from studies.batch import Evaluator, store, threads
from studies.batch.keys import KEY, KeyIndex
from studies.models import find_model

SAMPLE = Path(__file__).parent / "store_version_1.sql"


def toy(calls, version="1"):
    def compute(columns):
        calls.extend(columns["x"].tolist())
        if (columns["x"] == 13).any():
            raise ZeroDivisionError("unlucky")
        return {"y": columns["x"] * columns["k"], "label": columns["tag"]}

    model = Model(
        name="toy",
        summary="A product.",
        inputs=(
            Input("x", "x", required=True),
            Input("k", "k", default=2.0),
            Input("tag", "tag", kind="text"),
        ),
        outputs=(Output("y", "y"), Output("label", "label", kind="text")),
        folder=Path(__file__).parent,
        compute=compute,
    )
    vars(model)["version"] = version
    return model


def evaluate(model, folder, **columns):
    with Evaluator(model, folder) as evaluator:
        return evaluator(pd.DataFrame(columns))


@pytest.fixture
def store_path(tmp_path):
    (tmp_path / ".pitchline").mkdir()
    return tmp_path / ".pitchline" / "store.sqlite"


def test_one_thread_two_threads_and_the_store_give_the_models_own_bits(
    drives, tmp_path, monkeypatch
):
    monkeypatch.setattr(threads, "_WORTH_SHARING_S", 0.002)
    model = find_model()
    expected = pd.DataFrame(model.evaluate(drives))
    assert {"ok", "invalid"} <= set(expected["status"])
    for folder, jobs in [(None, 1), (tmp_path, 2), (tmp_path, 1)]:
        with Evaluator(model, folder, jobs=jobs) as evaluator:
            pd.testing.assert_frame_equal(evaluator(drives), expected, check_exact=True)
    assert evaluator.solved == 0


@pytest.mark.parametrize("jobs", [1, 3])
def test_tables_in_a_stream_share_their_solves_and_try_a_failure_again(jobs, monkeypatch):
    monkeypatch.setattr(threads, "_WORTH_SHARING_S", 1e-9)
    random = np.random.default_rng(2)
    tables = [random.integers(14, 400, rows).astype(float) for rows in (90, 0, 70, 1, 200, 50)]
    tables[0][5] = tables[2][9] = 13
    calls = []

    with Evaluator(toy(calls), jobs=jobs) as evaluator:
        results = list(evaluator.stream(({"x": x}, len(x)) for x in tables))

    for x, result in zip(tables, results, strict=True):
        np.testing.assert_array_equal(result["y"], np.where(x == 13, np.nan, 2 * x))
        assert result["status"].tolist() == ["failed" if value == 13 else "ok" for value in x]
    every = np.concatenate(tables)
    assert (evaluator.solved, evaluator.failed) == (len(set(every)) + 1, 2)
    assert evaluator.solved + evaluator.reused == len(every)


@pytest.mark.parametrize("comes_late", [False, True])
def test_the_next_table_is_solved_while_the_caller_has_the_last(comes_late, monkeypatch):
    monkeypatch.setattr(threads, "_WORTH_SHARING_S", 1e-9)
    solved = threading.Semaphore(0)
    is_taken, reached_second = threading.Event(), threading.Event()

    def compute(columns):
        if columns["x"].max() >= 100:
            is_taken.wait(60)
            reached_second.set()
        solved.release(len(columns["x"]))
        return {"y": columns["x"]}

    def tables():
        yield {"x": np.arange(20.0)}, 20
        if comes_late:
            assert all(solved.acquire(timeout=60) for _ in range(20))
            time.sleep(0.2)  # for the threads to find the line empty
        yield {"x": np.arange(100.0, 120)}, 20

    with Evaluator(replace(toy([]), compute=compute), jobs=2) as evaluator:
        stream = evaluator.stream(tables())
        assert next(stream)["y"].tolist() == [*range(20)]
        is_taken.set()
        assert reached_second.wait(60)
        assert next(stream)["y"].tolist() == [*range(100, 120)]


def test_an_evaluator_carries_on_after_an_error_in_a_thread(monkeypatch):
    monkeypatch.setattr(threads, "_WORTH_SHARING_S", 1e-9)

    def compute(columns):
        if (columns["x"] == 50).any():
            raise MemoryError
        return {"y": -columns["x"]}

    with Evaluator(replace(toy([]), compute=compute), jobs=2) as evaluator:
        with pytest.raises(MemoryError):
            list(evaluator.stream(({"x": at + np.arange(40.0)}, 40) for at in (0, 40, 80, 120)))
        x = np.arange(60.0, 160)
        assert evaluator({"x": x})["y"].tolist() == (-x).tolist()


def test_an_interruption_that_is_let_go_late_does_not_reach_the_next_call(monkeypatch):
    monkeypatch.setattr(threads, "_WORTH_SHARING_S", 1e-9)
    x, held = np.arange(14.0, 3000), []

    def interrupt(done, total):
        if done > 5:
            raise KeyboardInterrupt

    with Evaluator(toy([]), jobs=2) as evaluator:
        try:
            list(evaluator.stream([({"x": -x}, len(x)), ({"x": x / 7}, len(x))], interrupt))
        except KeyboardInterrupt as error:
            held.append(error)  # as a notebook does
        assert held
        results = evaluator({"x": x}, lambda done, total: done > 5 and held.clear())

    assert results["y"].tolist() == (2 * x).tolist()


def test_an_edited_table_reuses_what_still_applies(tmp_path):
    calls = []
    evaluate(toy(calls), tmp_path, x=[1, 2, 3])
    calls.clear()
    edited = evaluate(toy(calls), tmp_path, x=[3, 4, 2, 1], k=[2, 2, np.nan, 5])
    assert edited["y"].tolist() == [6, 8, 4, 5]
    assert calls == [4, 1]


def test_a_case_is_solved_once_however_it_is_spelt():
    calls = []
    table = evaluate(toy(calls), None, x=[0, -0.0, " 0", 1, 1], tag=["", None, " ", "a", "b"])
    assert calls == [0, 1, 1]
    assert table["label"].tolist() == ["", "", "", "a", "b"]


def test_another_model_or_version_never_gets_old_results(tmp_path):
    calls = []
    renamed = replace(toy(calls), name="other")
    vars(renamed)["version"] = "1"
    for model in (toy(calls), toy(calls, version="2"), renamed, toy(calls)):
        evaluate(model, tmp_path, x=[7])
    assert calls == [7, 7, 7]


def test_bad_rows_are_marked_in_place_and_the_index_is_kept():
    table = pd.DataFrame({"x": [1, "many", 13, None, 5]}, index=list("edcba"))
    with Evaluator(toy([])) as evaluator:
        results = evaluator(table)
        assert list(evaluator(table.iloc[:0]).columns) == ["status", "message", "y", "label"]
    assert results["status"].to_dict() == dict(
        zip("edcba", ["ok", "invalid", "failed", "invalid", "ok"], strict=True)
    )
    assert "ZeroDivisionError: unlucky" in results["message"]["c"]
    assert results["y"].dropna().tolist() == [2, 10]


def test_users_text_stays_text_in_the_store(tmp_path):
    tags = ["'); DROP TABLE results; --", 'a "b"\n\\', "链"]
    for _ in range(2):
        assert evaluate(toy([]), tmp_path, x=1, tag=tags)["label"].tolist() == tags


def test_a_store_of_the_first_format_still_opens(tmp_path, store_path):
    with closing(sqlite3.connect(store_path)) as db:
        db.executescript(SAMPLE.read_text())
    calls = []
    table = evaluate(toy(calls), tmp_path, x=[1.5, 4], tag=["a", ""])
    assert (table["y"].tolist(), table["label"].tolist(), calls) == ([3, 8], ["a", ""], [])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("PRAGMA user_version = 3", "format version 3.*Upgrade"),
        ("PRAGMA application_id = 7", "not a Pitchline store"),
    ],
)
def test_a_newer_or_foreign_store_is_refused_and_left_alone(tmp_path, store_path, change, cause):
    with closing(sqlite3.connect(store_path)) as db:
        db.executescript(SAMPLE.read_text() + change)
    before = store_path.read_bytes()
    with pytest.raises(InputError, match=cause):
        evaluate(toy([]), tmp_path, x=[1])
    assert store_path.read_bytes() == before


def test_a_folder_in_use_is_refused_until_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_PATIENCE_S", 0.01)
    for _ in range(2):
        with Evaluator(toy([]), tmp_path), pytest.raises(InputError, match="Another command"):
            evaluate(toy([]), tmp_path, x=[1])


def test_the_index_agrees_with_a_dict():
    random = np.random.default_rng(1)
    # Few byte values, so that keys share their starts and many end in zeros.
    keys = np.unique(random.integers(0, 2, (3000, 16), dtype=np.uint8).view(KEY).ravel())
    random.shuffle(keys)
    index = KeyIndex()
    for places in np.split(np.arange(2000), np.unique(random.integers(1, 2000, 60))):
        index.add(keys[places], places + 1)
    assert index.find(keys).tolist() == [*range(1, 2001), *[0] * (len(keys) - 2000)]


@pytest.mark.parametrize("setting", [{"jobs": 0}, {"time_limit_s": 0}, {"time_limit_s": np.nan}])
def test_impossible_settings_are_refused(setting):
    with pytest.raises(InputError, match="use a"):
        Evaluator(toy([]), **setting)
