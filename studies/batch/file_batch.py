"""A whole batch, from a table in one file to its results in another, a block at a time."""

import pickle
import tempfile
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chain_core import Input, InputError, Model
from chain_core.model import INVALID, OK, Columns
from doe.wording import suggestion
from studies.batch.evaluator import Evaluator, Progress
from studies.batch.opening import is_results_file
from studies.batch.tally import Tally, count_past_limits, count_statuses
from studies.files.atomic import STATE_FOLDER
from studies.solved import VERDICT, blank, take
from studies.tables import Table, table_writer
from studies.tables.cells import TOTALS, PlainNumbers, as_typed
from studies.tables.names import known_spellings
from studies.tables.table import Block
from studies.user_model.model import UserModel

# Marks the table's own columns in a block, where a result may have the same name.
OWN = "\0"


def _earlier_results(table: Table, results: Collection[str]) -> list[str]:
    """The columns that Pitchline wrote. A batch puts them after its verdict, and a study before."""
    if not is_results_file(table):
        return []
    after = [name for name in table.columns[table.columns.index("status") :] if name in results]
    return after if set(after) - set(VERDICT) else [n for n in table.columns if n in results]


def _kept_beside(table: Table, results: Collection[str]) -> dict[str, str]:
    """A new name for each of the user's own columns that a result would take the place of."""
    renamed, earlier = {}, _earlier_results(table, results)
    for name in (name for name in table.columns if name in results and name not in earlier):
        renamed[name] = f"{name}_given"
        while renamed[name] in table.columns or renamed[name] in results:
            renamed[name] += "_given"
    return renamed


def run_batch(
    table: Table,
    evaluator: Evaluator,
    out: Path,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    wanted: Sequence[str] = (),
) -> Tally:
    """Write the table's own columns, ``status``, ``message``, and all outputs or the ``wanted``."""
    tally, model = Tally(), evaluator.model
    is_typed = out.suffix.lower() == ".parquet"
    check_wanted(model, wanted)
    blocks: Iterable[Columns] = solved_blocks(table, evaluator, tally, progress, is_typed)
    if isinstance(model, UserModel):
        blocks = _all_solved_first(blocks, out)
    keys = result_keys(table, model, tally, wanted)
    with (
        table_writer(out, list(keys), overwrite=overwrite) as append,
        ThreadPoolExecutor(1) as pool,
    ):
        # One block is written while the next is solved.
        writing = pool.submit(lambda: None)
        for block in blocks:
            nothing = blank(len(block["status"]), is_text=True)
            writing.result()
            writing = pool.submit(append, [block.get(key, nothing) for key in keys.values()])
        writing.result()
    return tally


def check_wanted(model: Model, wanted: Sequence[str]) -> None:
    """Refuse a name that is no output before any work, if the outputs are known."""
    if not isinstance(model, UserModel) or model.outputs_known:
        _named_outputs(model, wanted)


def result_keys(table: Table, model: Model, tally: Tally, wanted: Sequence[str]) -> dict[str, str]:
    """The results' columns in order, each with its key in a solved block."""
    results = [*VERDICT, *(output.name for output in model.outputs)]
    tally.renamed = _kept_beside(table, results)
    own = {tally.renamed.get(name, name): OWN + name for name in table.columns}
    keys = {name: key for name, key in own.items() if name not in results}
    return keys | {name: name for name in (*VERDICT, *(_named_outputs(model, wanted) or results))}


def _named_outputs(model: Model, wanted: Sequence[str]) -> list[str]:
    outputs = [output.name for output in model.outputs]
    given = [*VERDICT, *(item.name for item in model.inputs)]
    names = known_spellings(wanted, [*outputs, *given])
    for name in names:
        if name not in (*outputs, *given):
            hint = suggestion(name, outputs, or_all=True)
            raise InputError(f"--columns names {name!r}, which is no output of {model.name}.{hint}")
    # The inputs and the verdict are always written.
    return [name for name in names if name in outputs] or [*VERDICT] * bool(names)


def _all_solved_first(blocks: Iterable[Columns], out: Path) -> Iterator[Columns]:
    """The last row may return an output that no other does, and the header must name it."""
    folder = out.resolve().parent / STATE_FOLDER
    spool = tempfile.TemporaryFile(dir=folder if folder.is_dir() else None)  # noqa: SIM115
    count = 0
    try:
        for block in blocks:
            pickle.dump(block, spool)
            count += 1
        spool.seek(0)
    except BaseException:
        spool.close()
        raise

    def replay() -> Iterator[Columns]:
        with spool:
            yield from (pickle.load(spool) for _ in range(count))

    return replay()


def solved_blocks(
    table: Table, evaluator: Evaluator, tally: Tally, progress: Progress | None, is_typed: bool
) -> Iterator[Columns]:
    inputs = [item for item in evaluator.model.inputs if item.name in table.columns]
    blocks = map(_with_totals_marked, table.blocks())
    in_hand: deque[tuple[Block, Columns]] = deque()
    before = 0

    def sound_rows() -> Iterator[tuple[Columns, int]]:
        for block in blocks:
            given = {item.name: _values(table, item, block.columns[item.name]) for item in inputs}
            in_hand.append((block, given))
            sound = _sound_places(block)
            yield take(given, sound) if block.faults else given, len(sound)

    def advance(done: int, _: int) -> None:
        if progress:
            progress(before + done, table.rows)

    for solved in evaluator.stream(sound_rows(), advance):
        block, given = in_hand.popleft()
        results = _with_faulty_rows(solved, block)
        tally.scattering = tally.scattering or _scattering_copies(evaluator, given, results)
        count_statuses(tally, results, block, evaluator.model.answered)
        count_past_limits(tally, evaluator.model, given, results, block)
        carried = [name for name in table.columns if name not in given]
        yield (
            {OWN + name: _carried(table, name, block.columns[name], is_typed) for name in carried}
            | {OWN + item.name: _as_used(item, given[item.name], tally) for item in inputs}
            | results
        )
        before += len(block.lines)


def _with_totals_marked(block: Block) -> Block:
    """The sums of a spreadsheet's columns can make a case that the model would solve."""
    labels = next(iter(block.columns.values()))
    distinct = () if isinstance(labels, PlainNumbers) else set(labels)
    found = {label for label in distinct if label.casefold().rstrip(":") in TOTALS}
    totals = {
        place: f"This row is labelled {label!r}, so it was taken for the sum of the others."
        for place, label in enumerate(labels if found else ())
        if label in found
    }
    return replace(block, faults=totals | block.faults)


def _values(table: Table, item: Input, cells: Any) -> NDArray[Any]:
    if not item.is_numeric:
        return np.array([*cells], dtype=object)
    numbers, others = table.numbers(item.name, cells)
    if not others:
        return numbers
    # Text stays in its place, so that the model marks the row and no default slips in.
    mixed = numbers.astype(object)
    mixed[others] = [str(cells[place]) for place in others]
    return mixed


def _sound_places(block: Block) -> NDArray[np.intp]:
    return np.delete(np.arange(len(block.lines)), list(block.faults))


def _with_faulty_rows(solved: Columns, block: Block) -> Columns:
    if not block.faults:
        return solved
    rows, sound = len(block.lines), _sound_places(block)
    results = {name: blank(rows, column.dtype == object) for name, column in solved.items()}
    for name, column in solved.items():
        results[name][sound] = column
    results["status"][list(block.faults)] = INVALID
    results["message"][list(block.faults)] = list(block.faults.values())
    return results


def _scattering_copies(evaluator: Evaluator, given: Columns, results: Columns) -> tuple[str, ...]:
    """Rows with the same inputs share one solve, which is wrong if the user's model is noisy."""
    if not isinstance(evaluator.model, UserModel):
        return ()
    import pandas as pd

    is_copy = pd.DataFrame(given).duplicated().to_numpy() & (results["status"] == OK)
    return evaluator.scattering(take(given, [is_copy.argmax()])) if is_copy.any() else ()


def _as_used(item: Input, values: NDArray[Any], tally: Tally) -> NDArray[Any]:
    """An input's cells as the model took them: defaults filled in, and choices as declared."""
    if item.kind == "choice":
        checked, _ = item.check_column(values)
        values = np.where(checked == "", values, checked)
    # Only NaN differs from itself.
    empty = (values != values) | (values == "" if values.dtype == object else False)
    if item.default is not None and empty.any():
        tally.filled[item.name] += int(empty.sum())
        if item.fill_default:
            values = values.copy()
            values[empty] = item.default
    return values


def _carried(table: Table, name: str, cells: Any, is_typed: bool) -> NDArray[Any]:
    """A column that the model does not know, as written; but one file has one decimal mark."""
    if table.has_decimal_commas(name):
        numbers, others = table.numbers(name, cells)
        if not others:
            return numbers
    return np.array(
        [*map(as_typed, cells)] if is_typed and table.holds_numbers(name) else [*cells], object
    )
