"""``pitchline batch``: every row of a table."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chain_core import Input
from doe.wording import counted, listed
from studies.cli import table_options as flags
from studies.cli.progress import progress_bar
from studies.cli.terminal import show, tell, wrapped
from studies.tables import ReadOptions

if TYPE_CHECKING:
    from chain_core import Model
    from studies.batch.tally import Tally
    from studies.tables import Table

_TIME_LIMIT = Input("--time-limit-s", "", "s")
# A smaller batch stays under 500 MB even with the compiler in its process.
_LARGE_ROWS = 20_000


@flags.reads_a_table
def batch(
    runs: Annotated[Path, typer.Argument(metavar="RUNS", help="A CSV, TSV, xlsx or Parquet file.")],
    out: Annotated[
        Path,
        typer.Option("--out", metavar="FILE", help="The results: .csv, .tsv, .xlsx or .parquet."),
    ],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="A packaged model, or package.module:function.")
    ] = "roller-drive",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Rows solved at once. [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    time_limit_s: Annotated[
        str | None,
        typer.Option(
            "--time-limit-s",
            "--time-limit",
            metavar="SECONDS",
            help="For one row of your own model. [default: 3600]",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN", help="Carry a column along, though it is named like an input."
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Write only these outputs. [default: all]"),
    ] = None,
    noisy: Annotated[
        bool, typer.Option("--noisy", help="The outputs scatter: solve repeated rows apart.")
    ] = False,
    *,
    reading: ReadOptions,
    overwrite: flags.Overwrite = False,
) -> None:
    """Solve every row of a table whose columns are named as the model's inputs.

    Other columns are kept, an empty cell takes the default, and a bad row is marked. Work is saved
    as it ends, so after an interruption the same command carries on.

    \b
    Examples:
      pitchline batch runs.csv --out results.csv
      pitchline batch runs.xlsx --out results.xlsx --model gearbox:losses
    """
    from chain_core.jit_apart import compiling_apart
    from studies.batch import Evaluator
    from studies.batch.file_batch import run_batch
    from studies.batch.opening import (
        about_new_inputs,
        loses_nothing_in_place,
        mistaken_outputs,
        open_runs,
    )
    from studies.files.atomic import check_writable
    from studies.models import find_model
    from studies.tables.writer import check_format

    table, chosen = open_runs(runs, find_model(model), reading, keep or ())
    overwrite = overwrite or loses_nothing_in_place(table, out)
    check_format(out, table.rows)
    check_writable([out], overwrite=overwrite)
    for sentence in (
        *table.notes,
        *_about_columns(table, chosen),
        *about_new_inputs(table, chosen),
        *mistaken_outputs(table, chosen),
    ):
        tell(wrapped(sentence))
    is_stream = out.exists() and not out.is_file()
    evaluator = Evaluator(
        chosen,
        None if is_stream else out.resolve().parent,
        jobs=jobs,
        scheduler=scheduler,
        time_limit_s=None if time_limit_s is None else float(_TIME_LIMIT.check(time_limit_s)),
        noisy=noisy,
        note=tell,
    )
    with (
        evaluator,
        compiling_apart(table.rows >= _LARGE_ROWS),
        progress_bar("Solving", table.rows) as progress,
    ):
        wanted = [
            name.strip() for item in columns or () for name in item.split(",") if name.strip()
        ]
        tally = run_batch(
            table, evaluator, out, overwrite=overwrite, progress=progress, wanted=wanted
        )
    for sentence in about_rows(tally, chosen):
        tell(wrapped(sentence))
    if evaluator.reused:
        tell(f"Solved {evaluator.solved:,}, and reused {evaluator.reused:,} solved before.")
    counts = ", ".join(f"{count:,} {status}" for status, count in tally.statuses.most_common())
    summary = f"Wrote {table.rows:,} row{'s' * (table.rows != 1)} to {out}: {counts}."
    (tell if is_stream else show)(summary)
    for sentence in about_limits(tally):
        tell(wrapped(sentence))


def _about_columns(table: "Table", model: "Model") -> list[str]:
    inputs = {item.name for item in model.inputs}
    results = {"status", "message", *(output.name for output in model.outputs)}
    defaults = [
        f"{item.name}={item.default:g}"
        if isinstance(item.default, float)
        else f"{item.name}={item.default}"
        for item in model.inputs
        if item.name not in table.columns and item.default not in (None, "")
    ]
    afresh = [name for name in table.columns if name in results]
    lists = {
        "Defaults, unless another column takes their place": defaults,
        "Not inputs, so only carried along": [
            n for n in table.columns if n not in inputs | results
        ],
        "Outputs, so computed afresh and not read": [listed(afresh, most=5)] * bool(afresh),
    }
    return [f"{heading}: {', '.join(names)}." for heading, names in lists.items() if names]


def about_rows(tally: "Tally", model: "Model", line_word: str = "Line") -> list[str]:
    sentences = [
        f"{item.name}: {count:,} empty cell{'s' * (count > 1)} left to the default, {item.default}."
        for item in model.inputs
        if (count := tally.filled[item.name])
    ]
    sentences += [
        f"Your column {old} is named like a result, so its values are kept as {new}."
        for old, new in tally.renamed.items()
    ]
    if tally.scattering:
        sentences.append(
            f"Warning: the model gave other values of {listed(tally.scattering)} for the same "
            "inputs, and repeated rows hold copies of one solve. Add --noisy to solve each."
        )
    for status, (line, message) in tally.first.items():
        if status not in model.answered:
            more = tally.statuses[status] - 1
            others = f" (and {more:,} more)" if more else ""
            sentences.append(f"{line_word} {line}{others}, {status}: {message}")
    if tally.warned:
        rows = "1 row has" if tally.warned == 1 else f"{tally.warned:,} rows have"
        sentences.append(f"{rows} a warning in the column message.")
    return sentences


def about_limits(tally: "Tally", line_word: str = "line") -> list[str]:
    """A status says that a row was solved, and not that it is sound. The worst limit is first."""
    return [
        f"Past {limit}: {counted(past.rows, 'row')}, {'first ' * (past.rows > 1)}on {line_word} "
        # Rounded down, so that 0.998 does not read as 1.
        f"{past.first_line}, with a margin {'as low as' if past.rows > 1 else 'of'} "
        f"{math.floor(1000 * past.least_margin) / 1000:g}."
        for limit, past in sorted(tally.past.items(), key=lambda item: item[1].least_margin)
    ]
