"""Declared inputs and outputs, and the checks that follow from a declaration."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from chain_core.spelling import caseless, in_ascii
from chain_core.unit_names import NamedUnit, named_unit
from chain_core.units import UnitError

Kind = Literal["number", "integer", "choice", "text"]
Value = float | int | str

# To be repeated into columns. np.full would make a new string for every row, and is slow to start.
EMPTY_NUMBER, EMPTY_TEXT = np.array([np.nan]), np.array([""], object)
# So few are checked sooner one by one than numpy starts on them.
_FEW_ROWS = 16


class InputError(ValueError):
    """Input that describes nothing that can exist. The message names the cause and the value."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """`` Did you mean x?`` for the known name nearest to ``name``, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]}?" if nearest else ""


def is_absent(value: object) -> bool:
    """Whether a table's cell is empty: None, NaN, pandas' NA or blank text."""
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ == "NAType"


@dataclass(frozen=True)
class Input:
    """One input of a model. Flags, help, validation and the reference page come from this.

    ``low`` and ``high`` are inclusive. An input with no ``default`` is either ``required`` or says
    in ``otherwise`` what holds without it. With ``fill_default`` off, the model applies the default
    itself, because it must know whether the value was given. An input ``is_new`` if it came after
    the first release, so that a user's table may have a column of that name for another purpose.
    A column under one of its ``other_names`` is refused as a near miss, and never read as it.
    """

    name: str
    description: str
    unit: str = ""
    kind: Kind = "number"
    default: Value | None = None
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    required: bool = False
    otherwise: str = ""
    fill_default: bool = True
    is_new: bool = False
    other_names: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    @property
    def named_unit(self) -> NamedUnit | None:
        """The unit that is declared, or else the one that ends the name."""
        return named_unit(self.name, self.unit) if self.is_numeric else None

    @property
    def valid_values(self) -> str:
        """What is accepted, in words."""
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        if self.kind == "text":
            return "text"
        noun = "a whole number" if self.kind == "integer" else "a number"
        unit = f" {self.unit}" if self.unit else ""
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f"{noun} from {self.low:g} to {self.high:g}{unit}"
        if math.isfinite(self.low):
            return f"{noun} of at least {self.low:g}{unit}"
        if math.isfinite(self.high):
            return f"{noun} of at most {self.high:g}{unit}"
        return noun

    def check(self, value: object) -> Value:
        """The value in its declared type and spelling, or an `InputError`.

        Text with another unit of the same kind, such as ``7.5 hp``, is converted.
        """
        if self.kind == "text":
            return str(value).strip()
        if self.kind == "choice":
            for choice in self.choices:
                if caseless(choice) == caseless(str(value).strip()):
                    return choice
            raise InputError(self._refusal(value) + suggestion(str(value), self.choices))
        number = _as_number(value := _as_text_if_quantity(value))
        if math.isnan(number) and isinstance(value, str) and (unit := self.named_unit):
            try:
                number = _as_number(unit.read(value))
            except UnitError as error:
                raise InputError(self._refusal(value, f", but {error}")) from None
            if not (math.isnan(number) or self._accepts_one(number)):
                if not unit.both_ways(value):
                    raise InputError(self._refusal(number))
                raise InputError(self._refusal(value, f", or {number:.10g} {in_ascii(unit.unit)}"))
        if not self._accepts_one(number):
            raise InputError(self._refusal(value))
        return int(number) if self.kind == "integer" else number

    def amount_in(self, text: str) -> float | None:
        """For an input that takes text too: the number, if the text is one with a unit."""
        try:
            return self.named_unit.read_if_amount(text) if self.named_unit else None
        except UnitError as error:
            raise InputError(f"{self.name} is {text[:60]!r}, but {error}.") from None

    def check_column(self, cells: NDArray[Any]) -> tuple[NDArray[Any], dict[int, str]]:
        """A clean column, with NaN or ``""`` where empty or refused, and the refusals by row."""
        if self.is_numeric and cells.dtype.kind in "fiu":
            numbers = cells.astype(np.float64)
            if len(numbers) <= _FEW_ROWS and all(map(self._accepts_one, numbers.tolist())):
                return numbers, {}
            (refused,) = (~(np.isnan(numbers) | self._accepts(numbers))).nonzero()
            faults = {int(row): self._refusal(cells[row]) for row in refused}
            numbers[refused] = np.nan
            return numbers, faults
        return self._check_distinct_cells(cells.tolist())

    def blank_column(self, rows: int) -> NDArray[Any]:
        return (EMPTY_NUMBER if self.is_numeric else EMPTY_TEXT).repeat(rows)

    def _check_distinct_cells(self, cells: list[Any]) -> tuple[NDArray[Any], dict[int, str]]:
        index = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))
        clean = self.blank_column(len(index))
        refusals = {}
        for cell, place in index.items():
            try:
                if not is_absent(cell):
                    clean[place] = self.check(cell)
            except InputError as error:
                refusals[place] = str(error)
        refused = np.flatnonzero(np.isin(codes, list(refusals))) if refusals else ()
        return clean[codes], {int(row): refusals[int(codes[row])] for row in refused}

    def _accepts_one(self, number: float) -> bool:
        inside = math.isfinite(number) and self.low <= number <= self.high
        return inside and (self.kind != "integer" or number.is_integer())

    def _accepts(self, numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
        inside = np.isfinite(numbers) & (numbers >= self.low) & (numbers <= self.high)
        return inside & (numbers == np.rint(numbers)) if self.kind == "integer" else inside

    def _refusal(self, value: object, cause: str = "") -> str:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        shown = f"{_as_number(value):.10g}" if is_number else repr(str(value)[:60])
        valid = in_ascii(self.valid_values) if self.is_numeric else self.valid_values
        return f"{self.name} is {shown}{cause}; use {valid}."


@dataclass(frozen=True)
class Output:
    """One output of a model.

    ``low`` and ``high`` are natural bounds, such as 100 for an efficiency. ``digits`` is how many
    significant digits are worth showing. A ``cheap`` output comes from `Model.screen` without a
    solve. ``band`` names the two outputs between which the true value lies. ``group`` heads those
    that are shown together. ``absent_if`` says when an answer has no value for it. If none of the
    inputs ``set_by`` is given, the first one's default decides it.
    """

    name: str
    description: str
    unit: str = ""
    kind: Kind = "number"
    low: float = -math.inf
    high: float = math.inf
    digits: int = 4
    cheap: bool = False
    band: tuple[str, str] | None = None
    group: str = ""
    absent_if: str = ""
    set_by: tuple[str, ...] = ()


def _as_text_if_quantity(value: Any) -> Any:
    """As a float, a pint quantity of 20 degrees would be 0.35."""
    is_quantity = hasattr(value, "magnitude") and hasattr(value, "units")
    return f"{value.magnitude} {value.units:D}" if is_quantity else value


def _as_number(value: Any) -> float:
    """NaN for anything that is not a number, which every range then refuses."""
    if isinstance(value, bool | np.bool_) or (isinstance(value, str) and "_" in value):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
