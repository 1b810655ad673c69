"""``pitchline run``: every stage of a study, and its files."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli.progress import progress_bar
from studies.cli.study_options import Seed, StudyName, warn_of_namesake
from studies.cli.table_options import Overwrite
from studies.cli.terminal import show, tell
from studies.errors import NoAnswerError
from studies.stages.second_core import started_ahead

_RESULTS = Path("results")


def run(
    study: StudyName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. [default: results/STUDY]"),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="How many cores to use. [default: all]"),
    ] = None,
    seed: Seed = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster of this scheduler."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a study: design, ANOVA, surrogate, search and report.

    Each solve is saved in the results folder as it ends. After an interruption or an edit, the same
    command reuses all that still applies. If nothing is feasible, the exit status is 3.

    \b
    Examples:
      pitchline run track
      pitchline run my-bicycle.toml --out results/first --jobs 2
    """
    with started_ahead(study, out or _RESULTS / Path(study).stem, jobs) as core:
        # After an install, the first import of the libraries takes many seconds.
        with progress_bar("Starting"):
            from studies import load_study
            from studies.stages.ending import recall
            from studies.stages.running import run_to_ending
            from studies.stages.writing import REPORT

        warn_of_namesake(study)
        loaded = load_study(study)
        folder = out or _RESULTS / loaded.name
        ending = recall(loaded, seed, folder, tell)
        if ending is None:
            _, ending = run_to_ending(
                loaded,
                folder,
                core,
                jobs=jobs,
                seed=seed,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=progress_bar,
                remark=tell,
            )
            assert ending is not None
    show("\n".join([*ending.lines, f"Report: {folder / REPORT}"]))
    if ending.no_answer:
        raise NoAnswerError(ending.no_answer)
