"""What `pitchline run` says at the end, kept in the store so that no run is done twice."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from studies.batch import Evaluator
from studies.batch.store import FILE_NAME
from studies.files.atomic import STATE_FOLDER
from studies.results.outcome import Outcome
from studies.results.text_summary import text_summary
from studies.stages.kept import program_identity
from studies.stages.obstacles import deciding_defaults
from studies.stages.writing import folder_state
from studies.study_file import Study

_MOST_LINES = 23  # With the report's path, a terminal of 24 lines.


class Ending(NamedTuple):
    """``no_answer`` is empty if there is an answer."""

    lines: list[str]
    no_answer: str


def ending_of(study: Study, outcome: Outcome) -> Ending:
    return Ending(text_summary(outcome, _MOST_LINES), _why_no_answer(study, outcome))


def remember(
    study: Study, seed: int | None, folder: Path, ending: Ending, evaluator: Evaluator
) -> None:
    """Not if a row failed, which the next run must try again, nor for a regressor of the user's."""
    if not evaluator.failed and (not study.surrogate or study.surrogate.is_packaged):
        kept = [evaluator.solved + evaluator.reused, *ending]
        evaluator.keep_text(_identity(study, seed, folder), json.dumps(kept))


def recall(
    study: Study, seed: int | None, folder: Path, remark: Callable[[str], None]
) -> Ending | None:
    """The ending of this very run, if the folder still holds just the files that it wrote."""
    if study.model is None or not (folder / STATE_FOLDER / FILE_NAME).is_file():
        return None
    with Evaluator(study.model, folder, jobs=1, note=remark) as evaluator:
        kept = evaluator.kept_text(_identity(study, seed, folder))
    if kept is None:
        return None
    cases, *ending = json.loads(kept)
    remark(f"Solved 0 cases, and reused {cases:,}. The files are up to date.")
    return Ending(*ending)


def _identity(study: Study, seed: int | None, folder: Path) -> str:
    """All that the files depend on. The store adds the model, and what that reads."""
    settings = vars(study) | {"model": None, "seed": (study.seed,) if seed is None else seed}
    return ascii([settings, program_identity(), folder_state(folder)])


def _why_no_answer(study: Study, outcome: Outcome) -> str:
    assert outcome.model is not None
    answered = outcome.model.answered
    tables = [table for table in (outcome.runs, outcome.sweep) if table is not None]
    if outcome.search is not None:
        if not outcome.search.feasible:
            stops = "; ".join(margin.text for margin in outcome.search.broken)
            cause = f"The nearest miss breaks {stops}" if stops else "The model gives no answer"
            defaults = deciding_defaults(study, outcome.model)
            return " ".join([f"nothing is feasible. {cause}.", *defaults])
    elif tables and not any(table.status.isin(answered).any() for table in tables):
        return "the model has none for any run."
    elif study.responses and not (outcome.analyses or outcome.surrogates):
        return "no response could be analysed or fitted. The notes say why."
    elif not tables and outcome.baseline and outcome.baseline.outputs["status"] not in answered:
        return "the model has none for the baseline."
    return ""
