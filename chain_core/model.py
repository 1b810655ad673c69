"""A model: declared inputs and outputs around a function from columns to columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chain_core.charts import Chart
from chain_core.fingerprint import source_fingerprint
from chain_core.quantities import (
    EMPTY_NUMBER,
    EMPTY_TEXT,
    Input,
    InputError,
    Output,
    is_absent,
    suggestion,
)
from chain_core.unit_names import header_unit, is_bracketed
from chain_core.units import WrongKindError, split_amount

Columns = dict[str, NDArray[Any]]
Row = Mapping[str, Any]

OK = "ok"
INVALID = "invalid"
# A described sentence that starts with one of these is shown with what to build, wherever it is.
MARGINS_ARE_FOR, TOOTH_WIDTH = "The margins are for", "Tooth width"
_OK_CELL = np.array([OK], object)


@dataclass(frozen=True)
class Deferred:
    """A function that is imported when first called, which keeps declarations quick to load."""

    module: str
    name: str

    def __call__(self, *arguments: Any) -> Any:
        return getattr(import_module(self.module), self.name)(*arguments)


@dataclass(frozen=True, kw_only=True, repr=False)
class Model:
    """Everything that studies, batches, reports and the command line know of a model.

    Attributes
    ----------
    folder
        Where the model's code lies. Its content is the model's `version`.
    compute
        Takes one checked column per input: floats with NaN where absent, or strings with ``""``.
        Returns one column per output, and ``status`` and ``message`` unless all is well. It marks
        impossible rows as ``invalid`` and never raises for them.
    compute_cheap
        As ``compute``, for the outputs marked ``cheap``.
    one_of
        Groups of inputs of which exactly one must be given.
    answered
        The statuses under which the outputs are an answer.
    limits
        What the model leaves out, a sentence each, the gravest first.
    conclude
        Takes the inputs given for one case that is not invalid, and returns its verdict and the
        defaults that it assumed, as sentences.
    describe, charts, files
        Each takes the inputs given for one case, and returns: what to build, as sentences; the
        figures of its workings; the text of drawings to hand on, by file name.
    drawers
        As ``files``, with a function that makes each text, which another process can call.
    same_parts
        Takes solved rows, inputs and outputs. Returns the input columns that keep each row's parts
        when its other inputs scatter, with NaN for an input that must then be left out.
    slow_choices
        Pairs of an input and a choice under which a row takes too long to solve every point of a
        report's maps.
    assumed
        Takes the inputs given for one case that has an answer, and returns the values that hold
        for other inputs whose default depends on the case.
    provisos
        Takes the same, and the greatest value of each input that scatters. Returns what the user
        must do in service for the case to hold, as sentences.
    margins
        Takes solved rows: the outputs, and the numeric inputs that were given. Returns a column for
        each limit, by its name in words, that is under 1 where a row is past it.
    """

    name: str
    summary: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    folder: Path
    compute: Callable[[Columns], Columns]
    compute_cheap: Callable[[Columns], Columns] | None = None
    one_of: tuple[tuple[str, ...], ...] = ()
    answered: tuple[str, ...] = (OK,)
    limits: tuple[str, ...] = ()
    conclude: Callable[[Row], Sequence[str]] | None = None
    describe: Callable[[Row], Sequence[str]] | None = None
    charts: Callable[[Row], Sequence[Chart]] | None = None
    files: Callable[[Row], Mapping[str, str]] | None = None
    drawers: Callable[[Row], Mapping[str, Callable[[], str]]] | None = None
    same_parts: Callable[[Columns], Columns] | None = None
    slow_choices: tuple[tuple[str, str], ...] = ()
    assumed: Callable[[Row], Mapping[str, Any]] | None = None
    provisos: Callable[[Row, Mapping[str, float]], Sequence[str]] | None = None
    margins: Callable[[Columns], Columns] | None = None

    def __post_init__(self) -> None:
        shared = {item.name for item in self.inputs} & {item.name for item in self.outputs}
        if shared:
            raise ValueError(f"{self.name} has {sorted(shared)} as both input and output.")

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.inputs)} inputs, {len(self.outputs)} outputs>"

    @cached_property
    def version(self) -> str:
        """Changes whenever the code does, so that stored results never outlive it."""
        shared = Path(__file__).parent.glob("*.py")
        return source_fingerprint([*shared, *self.folder.rglob("*.py")])

    def evaluate(self, table: Any) -> Columns:
        """Solve every row of a DataFrame, or of a mapping of names to equally long columns.

        Returns ``status``, ``message`` and every output. An empty cell takes the default, a bad row
        is marked ``invalid``, and columns that are not inputs are ignored. A cell or a header may
        have another unit: ``7.5 hp``, or ``power (kW)``.
        """
        return self._run(self.compute, self.outputs, table)

    def screen(self, table: Any) -> Columns:
        """As `evaluate`, for the cheap outputs alone."""
        cheap = [output for output in self.outputs if output.cheap]
        return self._run(self.compute_cheap or (lambda columns: {}), cheap, table)

    def solve(self, **inputs: object) -> dict[str, Any]:
        """Solve one case. Raises `InputError` if it is invalid; a missing output is None."""
        known = {item.name: item for item in self.inputs}
        given = {}
        for name, value in inputs.items():
            if name not in known:
                raise InputError(f"{self.name} has no input {name}.{suggestion(name, known)}")
            if value is not None:
                given[name] = [known[name].check(value)]
        return self.first_row(self._run(self.compute, self.outputs, given, rows=1))

    def first_row(self, outputs: Columns) -> dict[str, Any]:
        """Solved columns as `solve` returns one case."""
        result = {name: column.tolist()[0] for name, column in outputs.items()}
        if result["status"] == INVALID:
            raise InputError(result["message"])
        for output in self.outputs:
            if is_absent(result[output.name]):
                result[output.name] = None
            elif output.kind == "integer":
                result[output.name] = int(result[output.name])
        return result

    def check(self, table: Any, rows: int | None = None) -> tuple[Columns, dict[int, str]]:
        """The columns that ``compute`` takes, and the first fault of each refused row."""
        rows = _row_count(table) if rows is None else rows
        given, faults = self.check_given(table, rows)
        # A search checks a row or two at a time, so the other columns are made in a few steps.
        columns: Columns = dict.fromkeys(self._input_names, EMPTY_NUMBER)  # for their order
        for names, cells in self._unset_cells:
            columns |= zip(names, cells.repeat(rows, axis=1), strict=True)
        return columns | given, faults

    def check_given(self, table: Any, rows: int) -> tuple[Columns, dict[int, str]]:
        """As `check`, without the inputs that have no column."""
        table = in_declared_units(self.inputs, table)
        given: Columns = {}
        faults: dict[int, str] = {}
        for item in self.inputs:
            if item.name in table:
                given[item.name], refused = item.check_column(_as_array(table[item.name]))
                faults = refused | faults if refused else faults
        for group in self._required_groups:
            faults = _group_faults(group, given, rows) | faults
        for name in given.keys() & self._defaults.keys():
            given[name][~is_given(given[name])] = self._defaults[name]
        return given, faults

    @cached_property
    def _input_names(self) -> tuple[str, ...]:
        return tuple(item.name for item in self.inputs)

    @cached_property
    def _required_groups(self) -> list[tuple[str, ...]]:
        return required_groups(self)

    @cached_property
    def _unset_cells(self) -> list[tuple[list[str], NDArray[Any]]]:
        """For numbers and for texts: the inputs, and a row for each with its default or a blank."""
        by_type: dict[np.dtype[Any], Columns] = {}
        for item in self.inputs:
            cell = item.blank_column(1)
            cell[0] = self._defaults.get(item.name, cell[0])
            by_type.setdefault(cell.dtype, {})[item.name] = cell
        return [(list(cells), np.array(list(cells.values()))) for cells in by_type.values()]

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        filled = (item for item in self.inputs if item.default is not None and item.fill_default)
        return {item.name: item.default for item in filled}

    def _run(
        self,
        function: Callable[[Columns], Columns],
        outputs: Sequence[Output],
        table: Any,
        rows: int | None = None,
    ) -> Columns:
        rows = _row_count(table) if rows is None else rows
        columns, faults = self.check(table, rows)
        blanks = {
            output.name: EMPTY_TEXT if output.kind in ("choice", "text") else EMPTY_NUMBER
            for output in outputs
        }
        cells = {"status": _OK_CELL, "message": EMPTY_TEXT} | blanks
        result = {name: cell.repeat(rows) for name, cell in cells.items()}
        valid: Any = ...
        if faults:
            result["status"][list(faults)] = INVALID
            result["message"][list(faults)] = list(faults.values())
            valid = result["status"] != INVALID
            columns = {name: column[valid] for name, column in columns.items()}
        if len(faults) < rows:
            computed = function(columns)
            for name in result.keys() & computed.keys():
                result[name][valid] = computed[name]
        (invalid,) = (result["status"] == INVALID).nonzero()
        if len(invalid):
            for name, blank in blanks.items():
                result[name][invalid] = blank
        return result


def required_groups(model: Model) -> list[tuple[str, ...]]:
    """The groups of inputs of which exactly one must be given. A required input stands alone."""
    return [*((item.name,) for item in model.inputs if item.required), *model.one_of]


def group_fault(group: Sequence[str], present: Sequence[str]) -> str:
    """What is wrong when none of a required group is given, or more than one."""
    if present:
        return f"{' and '.join(present)} contradict each other; give only one."
    others = f"; or give {' or '.join(group[1:])}" if group[1:] else ""
    return f"{group[0]} is required{others}."


def is_given(column: NDArray[Any]) -> NDArray[np.bool_]:
    """Which cells of a checked column hold a value."""
    return column != "" if column.dtype == object else ~np.isnan(column)


def in_declared_units(inputs: Sequence[Input], table: Any) -> Any:
    """The table, in which a column such as ``power (kW)`` has become the absent ``power_w``."""
    headers = [name for name in table if isinstance(name, str) and is_bracketed(name)]
    if not headers:
        return table
    converted: Columns = {}
    for header, item in product(headers, inputs):
        if item.name in table or not (wanted := item.named_unit):
            continue
        try:
            unit = header_unit(header, item.name, wanted)
        except WrongKindError as error:
            if item.is_new:
                continue
            raise InputError(f"The column {header!r} cannot be {item.name}, as {error}.") from None
        if unit and item.name in converted:
            raise InputError(f"Two columns give {item.name}; one of them is {header!r}.")
        if unit:
            cells = _as_array(table[header]).tolist()
            converted[item.name] = np.array([_with_unit(cell, unit) for cell in cells], object)
    if converted and isinstance(table, Mapping):
        return {**table, **converted}
    return table.assign(**converted) if converted else table


def _with_unit(cell: Any, unit: str) -> Any:
    return cell if is_absent(cell) or split_amount(str(cell)) else f"{cell} {unit}"


def _as_array(column: Any) -> NDArray[Any]:
    array = np.asarray(column)
    # numpy would turn the numbers and NaN of a mixed list into text.
    return np.array(column, dtype=object) if array.dtype.kind in "US" else array


def _row_count(table: Any) -> int:
    if not isinstance(table, Mapping):
        return len(table)
    lengths = {name: len(column) for name, column in table.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"The columns differ in length: {lengths}.")
    return next(iter(lengths.values()), 0)


def _group_faults(group: tuple[str, ...], given: Columns, rows: int) -> dict[int, str]:
    present = {name: is_given(given[name]) for name in group if name in given}
    if len(present) == 1 and sum(map(np.count_nonzero, present.values())) == rows:
        return {}
    counts = sum(present.values(), np.zeros(rows, int))
    return {
        int(row): group_fault(group, [name for name, cells in present.items() if cells[row]])
        for row in (counts != 1).nonzero()[0]
    }
