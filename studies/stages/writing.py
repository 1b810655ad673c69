"""The files of a run or an analysis. A folder never holds results of two of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import pandas as pd

from doe.drafts import draft_of
from studies.files.atomic import (
    STATE_FOLDER,
    check_writable,
    digest_of,
    remove_if_ours,
    replacing,
    together,
    write_text,
)
from studies.files.json_text import to_json
from studies.results.outcome import Outcome
from studies.results.summary import summary
from studies.stages.second_core import SecondCore
from studies.tables import write_table

if TYPE_CHECKING:
    from optimize import SearchResult

RUNS, TRIALS, ANOVA, PARETO, SWEEP = (
    "runs.csv",
    "trials.csv",
    "anova.csv",
    "pareto.csv",
    "sweep.csv",
)
COMPARISONS = "comparisons.csv"
OPTUNA, SUMMARY, REPORT = "optuna.log", "summary.json", "report.html"

_LIST_OF_OUTPUTS = Path(STATE_FOLDER) / "outputs.txt"
_ANOVA_COLUMNS = ["response", "term", "df", "sum_sq", "share_pct", "f", "p", "kept"]


def check_folder(
    folder: str | os.PathLike[str], names: Iterable[str] = (ANOVA,), *, overwrite: bool = False
) -> None:
    """Refuse, before any work, a folder in which these files and the report cannot be written."""
    # A fault of the folder itself is told once, not for each file.
    check_writable([Path(folder, REPORT)], overwrite=True)
    check_writable([Path(folder, name) for name in (*names, SUMMARY, REPORT)], overwrite=overwrite)


def write_outcome(
    outcome: Outcome,
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    analysed: Path | None = None,
) -> list[Path]:
    """Write the files of the stages that ran, and remove those of an earlier outcome.

    A file that Pitchline did not write, or that was changed since, is replaced only with
    ``overwrite`` and never removed. If the runs were read from the file ``analysed``, they are not
    written again, and that file is left alone. All the files change, or none does.
    """
    return write_with(SecondCore(), outcome, Path(folder), overwrite=overwrite, analysed=analysed)


def write_with(
    core: SecondCore,
    outcome: Outcome,
    folder: Path,
    *,
    overwrite: bool,
    analysed: Path | None = None,
) -> list[Path]:
    """As `write_outcome`. Optuna's file is made on the ``core`` while the report is made here."""
    from studies.report.study import encoded_study_page

    writers = _writers(replace(outcome, runs=None) if analysed else outcome, core)
    names = [*writers, SUMMARY, REPORT]
    check_folder(folder, writers, overwrite=overwrite)
    with together():
        leftovers = _clear(folder, names, analysed)
        notes = [f"{n} is from an earlier run. It was edited, so it is kept." for n in leftovers]
        outcome = replace(outcome, notes=(*outcome.notes, *notes))
        page = encoded_study_page(outcome)
        for name, write in writers.items():
            write(folder / name, overwrite=overwrite)
        write_text(folder / SUMMARY, to_json(summary(outcome)) + "\n", overwrite=overwrite)
        _write_made(lambda: page, folder / REPORT, overwrite=overwrite)
    return [folder / name for name in names]


def _writers(outcome: Outcome, core: SecondCore) -> dict[str, Callable[..., None]]:
    """For each file's name, a function of its path and ``overwrite``."""
    tables = {RUNS: outcome.runs, ANOVA: _anova(outcome), SWEEP: outcome.sweep}
    tables[COMPARISONS] = _comparisons(outcome)
    texts = {}
    writers: dict[str, Callable[..., None]] = {
        Path(name).name: partial(_write_drawing, outcome.drawings, name)
        for name in outcome.drawings
    }
    if search := outcome.search:
        trials = _with_inputs(search.trials, outcome)
        steps = search.history[["trial", "step", "feasible"]]
        tables[TRIALS] = pd.concat([steps.drop(columns=trials, errors="ignore"), trials], axis=1)
        if len(search.objectives) > 1:
            tables[PARETO] = _with_inputs(search.front, outcome)
        writers[OPTUNA] = partial(_write_made, core.start(partial(_journal, search, outcome.title)))
    if outcome.surrogates:
        import surrogate

        texts[surrogate.FILE_NAME] = surrogate.dumps(outcome.surrogates)
    return {
        **{name: partial(write_table, t) for name, t in tables.items() if t is not None},
        **{name: partial(write_text, text=text) for name, text in texts.items()},
        **writers,
    }


def _anova(outcome: Outcome) -> pd.DataFrame | None:
    tables = []
    for response, analysis in outcome.analyses.items():
        table = analysis.anova.assign(response=response).astype({"kept": object})
        # The residual is no term, so whether it is kept is not defined.
        table.iloc[-1, table.columns.get_loc("kept")] = None
        tables.append(table[[*_ANOVA_COLUMNS, *table.columns.difference(_ANOVA_COLUMNS)]])
    return pd.concat(tables) if tables else None


def _comparisons(outcome: Outcome) -> pd.DataFrame | None:
    found = {name: analysis.comparisons.pairs for name, analysis in outcome.analyses.items()}
    tables = {name: pairs for name, pairs in found.items() if len(pairs)}
    return pd.concat(tables, names=["response"]).reset_index("response") if tables else None


def _with_inputs(table: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """With the fixed inputs after the factors, so that `pitchline batch` can solve it again."""
    assert outcome.space is not None
    factors = outcome.space.names
    fixed = pd.DataFrame(dict(outcome.fixed), index=table.index)
    results = table.drop(columns=[*factors, *fixed], errors="ignore")
    return pd.concat([table.reindex(columns=factors), fixed, results], axis=1)


def _journal(search: SearchResult, title: str) -> bytes:
    from optimize import export_study

    with TemporaryDirectory() as scratch:
        export_study(search, Path(scratch, OPTUNA), name=title)
        return Path(scratch, OPTUNA).read_bytes()


def _write_drawing(drawings: Mapping[str, str], name: str, path: Path, *, overwrite: bool) -> None:
    write_text(path, drawings[name], overwrite=overwrite)


def _write_made(content: Callable[[], bytes], path: Path, *, overwrite: bool) -> None:
    with replacing(path, overwrite=overwrite) as stream:
        stream.write(content())


def folder_state(folder: Path) -> dict[str, str]:
    """The digest of each output in the folder, as it is now."""
    return {name: digest_of(folder / name) for name in sorted(_earlier_outputs(folder))}


def _earlier_outputs(folder: Path) -> list[str]:
    listing = folder / _LIST_OF_OUTPUTS
    listed = listing.read_text("utf-8", "replace").splitlines() if listing.is_file() else []
    return [name for name in listed if Path(name).name == name and (folder / name).is_file()]


def _clear(folder: Path, names: list[str], analysed: Path | None) -> list[str]:
    """Remove the earlier outputs that none of ``names`` replaces, and name those that must stay."""
    listing = folder / _LIST_OF_OUTPUTS
    earlier, leftovers = _earlier_outputs(folder), []
    for name in reversed(earlier):
        is_analysed = analysed and analysed.exists() and analysed.samefile(folder / name)
        if name not in names and not is_analysed and not remove_if_ours(folder / name):
            leftovers.append(name)
    # The earlier ones stay on the list, which is then right whether or not the new ones land.
    listing.parent.mkdir(parents=True, exist_ok=True)
    with draft_of(listing) as draft:
        draft.write_text("\n".join(dict.fromkeys([*earlier, *names])), "utf-8")
    return leftovers
