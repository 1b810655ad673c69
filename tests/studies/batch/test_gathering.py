import shutil

import pandas as pd
import pytest

from studies.batch import Evaluator, gathering
from studies.models import find_model


@pytest.fixture
def few(drives, monkeypatch):
    monkeypatch.setattr(gathering, "_HELD_S", 1e9)
    return drives[drives["driving_teeth"] > 20][:6]


def reused_after_a_kill(folder, table):
    shutil.copytree(folder, copy := folder.with_name("copy"), dirs_exist_ok=True)
    with Evaluator(find_model(), copy) as evaluator:
        evaluator(table)
    return evaluator.reused


def test_held_results_are_reused_and_saved_whatever_the_caller_does_with_them(few, tmp_path):
    expected = pd.DataFrame(find_model().evaluate(few), index=few.index)
    with Evaluator(find_model(), tmp_path) as evaluator:
        for row in range(4):
            given = {name: column.to_numpy()[row : row + 1] for name, column in few.items()}
            evaluator.columns(given, 1)["loss_w"][:] = -1
        pd.testing.assert_frame_equal(evaluator(few[:5]), expected[:5], check_exact=True)
        evaluator(few[5:])
        assert (evaluator.solved, evaluator.reused) == (6, 4)
    with Evaluator(find_model(), tmp_path) as evaluator:
        pd.testing.assert_frame_equal(evaluator(few), expected, check_exact=True)
    assert evaluator.solved == 0


def test_held_results_reach_the_disk_in_time_and_before_a_text(few, tmp_path, monkeypatch):
    with Evaluator(find_model(), folder := tmp_path / "results") as evaluator:
        evaluator(few[:2])
        evaluator.keep_text("ending", "Two rows.")
        assert reused_after_a_kill(folder, few) == 2
        evaluator(few[2:4])
        monkeypatch.setattr(gathering, "_HELD_S", -1)
        evaluator(few[4:5])
        assert reused_after_a_kill(folder, few) == 5
