"""Opens a table of runs, and checks its columns against the model before any work."""

from collections.abc import Collection
from pathlib import Path

from chain_core import InputError, Model
from doe.wording import listed
from studies.batch.headers import header_faults, no_column_for
from studies.models import MODELS, find_model
from studies.solved import VERDICT
from studies.tables import ReadOptions, Table
from studies.tables.in_memory import InMemory
from studies.tables.names import find_column, inputs_like, known_spellings
from studies.user_model.model import UserModel


def open_runs(
    path: Path | InMemory,
    model: Model,
    options: ReadOptions | None = None,
    keep: Collection[str] = (),
) -> tuple[Table, Model]:
    """The table, checked against the model; and the model, with any inputs taken from it."""
    results = [*VERDICT, *(output.name for output in model.outputs)]
    units = {item.name: item.named_unit for item in model.inputs}
    newer = [item.name for item in model.inputs if item.is_new]
    table = Table(path, options, known=[*units, *results], units=units, keep=keep, newer=newer)
    kept = [find_column(name, table.columns) for name in keep]
    for item in model.inputs:
        if item.name in kept:
            raise InputError(f"--keep is {item.name}, which is an input. Rename that column.")
    given = table.columns
    if is_results_file(table) and isinstance(model, UserModel) and not model.outputs_known:
        # Outputs are written after these two, and cannot yet be told by name.
        kept += given[given.index("message") + 1 :]
    faults = header_faults(str(path), given, model, [*units, *results, *kept])
    if isinstance(model, UserModel) and not faults:
        model = model.accepting(name for name in given if name not in kept)
    inputs = [item for item in model.inputs if item.name in given]
    if not (faults or inputs):
        faults = [no_column_for(str(path), f"any input of {model.name}", given)]
    if faults:
        raise InputError("\n".join(faults) + _better_model(given, model))
    if not table.rows:
        raise InputError(f"{path} has the names of its columns, and no rows.")
    for item in inputs:
        if item.is_numeric:
            table.thousands(item.name)
    return table, model


def _better_model(columns: Collection[str], model: Model) -> str:
    """A hint, if a packaged model has more of these columns as inputs."""

    def fit(other: Model) -> int:
        inputs = {item.name for item in other.inputs}
        return len(inputs.intersection(known_spellings(columns, inputs)))

    if isinstance(model, UserModel):
        return ""
    best = max([model, *map(find_model, MODELS)], key=fit)
    return "" if best is model else f"\nIf the table is for {best.name}, add --model {best.name}."


def about_new_inputs(table: Table, model: Model, *, near_only: bool = False) -> list[str]:
    """On each column that is named like an input that the first release did not have."""
    new = [item.name for item in model.inputs if item.is_new]
    known = {*VERDICT, *(item.name for item in model.inputs), *(o.name for o in model.outputs)}
    sentences = [
        f"Warning: the column {column!r} is only carried along. To make it an input, name it "
        f"{near[0]}."
        for column in table.columns
        if column not in known and (near := inputs_like(column, table.columns, new))
    ]
    if read := [name for name in table.columns if name in new and not near_only]:
        are = "are read as inputs" if read[1:] else "is read as an input"
        sentences.append(f"{listed(read)} {are}. Rename a column that means something else.")
    return sentences


def mistaken_outputs(table: Table, model: Model) -> list[str]:
    """A warning for each output's column that was probably typed in to set an input."""
    if is_results_file(table):
        return []
    inputs = [item.name for item in model.inputs]
    return [
        f"Warning: {output.name} is a result, so the values in that column are not used. "
        f"To set it, name the column {' or '.join(near)}."
        for output in model.outputs
        if output.name in table.columns
        and (near := inputs_like(output.name, table.columns, inputs))
    ]


def loses_nothing_in_place(table: Table, out: Path) -> bool:
    """Whether ``out`` is the very results file that is being run again, and holds nothing else."""
    is_plain = len(table.sheets) <= 1 and not table.skipped_lines
    return out.exists() and out.samefile(table.path) and is_results_file(table) and is_plain


def is_results_file(table: Table) -> bool:
    return all(name in table.columns for name in VERDICT)
