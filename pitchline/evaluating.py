"""Every row of a table."""

import numpy as np
import pandas as pd

from chain_core import Model
from chain_core.model import Columns
from pitchline.arguments import AnyModel, AnyTable, File, Names, as_model, as_names, as_source
from pitchline.telling import calling, in_keywords, remark
from studies.batch import Evaluator, file_batch, opening
from studies.batch.tally import Tally
from studies.cli.batch import about_limits, about_rows
from studies.models import DEFAULT_MODEL
from studies.solved import Solved, assemble
from studies.tables import ReadOptions, Table
from studies.tables.in_memory import InMemory


def evaluate(
    table: AnyTable,
    model: AnyModel = DEFAULT_MODEL,
    *,
    keep: Names = None,
    columns: Names = None,
    noisy: bool = False,
    store: File | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
    reading: ReadOptions | None = None,
) -> pd.DataFrame:
    """Solve every row of a table, by the rules of ``pitchline batch``.

    Parameters
    ----------
    table
        A DataFrame, a dict of columns, a list of dicts, a `Design`, or a file. Its columns are
        named as the model's inputs, in any unit. One that is nearly an input is refused.
    model
        A packaged model's name, ``"module:function"``, or a function.
    keep
        Columns to carry along unused, though they are named nearly like inputs.
    columns
        The outputs to return. By default, all.
    noisy
        The outputs scatter, so rows with the same inputs are solved apart.
    store
        A folder in which solves are saved and from which they are reused. By default, none.
    jobs, scheduler
        How many cores to use, all by default; or the address of a Dask scheduler.
    time_limit_s
        For one row of your own model. By default, an hour.
    reading
        A `studies.tables.ReadOptions`, for a file that cannot be read without them.

    Returns
    -------
    DataFrame
        The table's columns, ``status``, ``message`` and the outputs, on the same index. A bad row
        is marked. A column of yours that is named like an output is kept as ``NAME_given``. What
        was assumed is printed, and kept in ``attrs["notes"]``.
    """
    with calling() as task:
        source, wanted = as_source(table), as_names(columns)
        wanted = [name.strip() for item in wanted for name in item.split(",") if name.strip()]
        runs, chosen = opening.open_runs(
            source, as_model(model, scheduler), reading, as_names(keep)
        )
        file_batch.check_wanted(chosen, wanted)
        notes = [*runs.notes, *opening.mistaken_outputs(runs, chosen)]
        notes += opening.about_new_inputs(runs, chosen, near_only=True)
        for note in notes:
            remark(note)
        tally = Tally()
        evaluator = Evaluator(
            chosen,
            None if store is None else str(store),
            jobs=jobs,
            scheduler=scheduler,
            time_limit_s=time_limit_s,
            noisy=noisy,
            note=remark,
        )
        with evaluator, task("Solving") as step:
            blocks = list(file_batch.solved_blocks(runs, evaluator, tally, step, is_typed=True))
        keys = file_batch.result_keys(runs, chosen, tally, wanted)
        results = _as_frame(blocks, keys, chosen)
        if isinstance(source, InMemory):
            results = _with_callers_columns(results, keys, source, runs, chosen)
        word = "Row" if isinstance(source, InMemory) else "Line"
        later = [*about_rows(tally, chosen, word), *about_limits(tally, word.lower())]
        for note in later:
            remark(note)
        results.attrs["notes"] = tuple(map(in_keywords, [*notes, *later, *evaluator.warnings]))
        return results


def _as_frame(blocks: list[Columns], keys: dict[str, str], model: Model) -> pd.DataFrame:
    ends = np.cumsum([0, *(len(block["status"]) for block in blocks)])
    parts = [Solved(np.arange(*ends[at : at + 2]), block) for at, block in enumerate(blocks)]
    solved = assemble(parts, int(ends[-1]))
    frame = pd.DataFrame({name: solved[key] for name, key in keys.items()})
    for name, key in keys.items():
        if key.startswith(file_batch.OWN) and solved[key].dtype == object:
            frame[name] = frame[name].mask(frame[name] == "").infer_objects()
    counts = [item.name for item in model.inputs if item.kind == "integer"]
    counts += [item.name for item in model.outputs if item.kind == "integer"]
    whole = [
        name
        for name in counts
        if name in frame and frame[name].dtype == float and (frame[name] % 1 == 0).all()
    ]
    return frame.astype(dict.fromkeys(whole, "int64"))


def _with_callers_columns(
    results: pd.DataFrame, keys: dict[str, str], source: InMemory, runs: Table, model: Model
) -> pd.DataFrame:
    """Each keeps its own type, unless it is an input and the model took other values from it."""
    inputs = {item.name for item in model.inputs}
    for name, key in keys.items():
        if not key.startswith(file_batch.OWN):
            continue
        place = runs.place(key.removeprefix(file_batch.OWN))
        given = source.frame.iloc[:, place]
        is_same = given.dtype == bool or _cells(given) == _cells(results[name])
        if name not in inputs or is_same:
            results[name] = given
        if place < source.from_index and name == given.name and is_same:
            del results[name]
    return results.set_axis(source.index)


def _cells(column: pd.Series) -> list[object]:
    return list(column.to_numpy(object, na_value=None))
