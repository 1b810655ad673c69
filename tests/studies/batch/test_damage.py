"""No damage to the store may give a wrong number, or a traceback."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from studies.batch import Evaluator
from studies.batch.store_format import BLOCK_ROWS
from tests.studies.batch.test_evaluator import SAMPLE, toy

X = np.arange(100.0, 3100.0)


def run(folder, x=X, model=None):
    notes = []
    with Evaluator(model or toy([]), folder, jobs=1, note=notes.append) as evaluator:
        table = evaluator(pd.DataFrame({"x": x, "tag": "tagged"}))
    assert table["y"].tolist() == (2 * x).tolist()
    assert (set(table["label"]), set(table["status"])) == ({"tagged"}, {"ok"})
    return evaluator.solved, notes


@pytest.fixture
def stored(tmp_path):
    run(tmp_path)
    return tmp_path / ".pitchline" / "store.sqlite"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (struct.pack("<d", 4002.0), struct.pack("<d", 4003.0)),
        (b'"tagged"]', b'"tugged"]'),
        (b'"ok"]', b'"no"]'),
        (b'["y"', b'["z"'),
    ],
    ids=["a digit", "a text", "a status", "a name"],
)
def test_a_changed_result_is_found_said_and_solved_afresh(tmp_path, stored, old, new):
    before, found, after = stored.read_bytes().rpartition(old)
    assert found
    stored.write_bytes(before + new + after)

    solved, [note] = run(tmp_path)

    assert 0 < solved <= BLOCK_ROWS
    assert "store.sqlite was damaged" in note
    assert run(tmp_path) == (0, [])


@pytest.mark.parametrize("share", [0.0001, 0.1, 0.8, 0.999])
def test_a_store_that_was_cut_short_keeps_what_it_can(tmp_path, stored, share):
    content = stored.read_bytes()
    stored.write_bytes(content[: int(share * len(content))])

    solved, [note] = run(tmp_path)

    assert "was damaged" in note
    assert 0 < solved <= (len(X) if share < 0.5 else len(X) / 2)
    assert run(tmp_path) == (0, [])


def test_another_file_in_its_place_is_put_aside(tmp_path, stored):
    stored.write_bytes(b"not a database" * 100)

    assert run(tmp_path)[0] == len(X)
    assert stored.with_suffix(".damaged").read_bytes() == b"not a database" * 100


def test_no_changed_byte_gives_a_wrong_result(tmp_path):
    x = X[:200]
    run(tmp_path, x)
    stored = tmp_path / ".pitchline" / "store.sqlite"
    content = stored.read_bytes()
    # The header's version and owner are left alone: changed, they are refused by name.
    used = [place for place in np.flatnonzero(np.frombuffer(content, np.uint8)) if place > 72]
    random = np.random.default_rng(0)
    for place in [*random.choice(used, 40), *random.choice(used[:400], 60)]:
        damaged = bytearray(content)
        damaged[place] ^= 1 << random.integers(8)
        stored.write_bytes(damaged)
        run(tmp_path, x)


def test_results_go_when_the_record_of_what_the_model_read_is_lost(bench):
    (bench.folder / "k.txt").write_text("2")
    model = bench.model("def f(x): return {'y': x * int(open('k.txt').read())}")
    bench.solve(model)
    with closing(sqlite3.connect(bench.folder / ".pitchline" / "store.sqlite")) as db, db:
        db.execute("DELETE FROM reads")
    (bench.folder / "k.txt").write_text("3")

    assert bench.solve(model) == ([15], 0)


def test_a_damaged_store_of_the_first_format_keeps_its_sound_results(tmp_path):
    (tmp_path / ".pitchline").mkdir()
    with closing(sqlite3.connect(tmp_path / ".pitchline" / "store.sqlite")) as db:
        db.executescript(SAMPLE.read_text() + "UPDATE results SET texts = '[' WHERE id = 2")
    calls, notes = [], []

    with Evaluator(toy(calls), tmp_path, note=notes.append) as evaluator:
        table = evaluator(pd.DataFrame({"x": [1.5, 4], "tag": ["a", ""]}))

    assert (table["y"].tolist(), calls, len(notes)) == ([3, 8], [4], 1)
