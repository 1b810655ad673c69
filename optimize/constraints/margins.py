"""Conditions on the columns of a table, with the margin by which each row meets them."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import product, repeat
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from doe.wording import suggestion
from optimize.constraints.parser import FUNCTIONS, ConstraintError, Node, parse

Floats = NDArray[np.float64]

# Sides that differ by rounding alone are level, so that 0.1 * 3 <= 0.3 holds.
ROUNDING = 4 * np.finfo(float).eps
# No search can make a computed number equal another to the last digit. The polish reaches about
# eight digits, and the absolute part serves a comparison with 0.
EQUAL_RELATIVE, EQUAL_ABSOLUTE = 1e-7, 1e-10

# A sum of n kinked terms has 2^n pieces, each a score to model. Past this many it stays whole.
_MOST_PIECES = 16

_JUST_FAILS = -np.finfo(float).tiny
_ARITHMETIC = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": np.power,
}


class Limit(NamedTuple):
    """One name compared with a number, read from the name: ``3 <= x`` has the sign ``>=``."""

    name: str
    sign: str
    value: float


@dataclass(frozen=True)
class Constraint:
    """A condition such as ``3.9 <= ratio <= 4.1``. Make one with `parse`.

    Its methods take a DataFrame, or a mapping of names to columns.
    """

    text: str
    _tree: Node = field(repr=False, compare=False)

    @classmethod
    def parse(
        cls,
        text: str,
        *,
        known: Collection[str] | None = None,
        choices: Mapping[str, Collection[object]] | None = None,
        partial: bool = False,
    ) -> "Constraint":
        """Read a constraint, and `check` it if ``known`` is given. Raises `ConstraintError`.

        With ``partial``, names that are not ``known`` are let through.
        """
        tree = parse(text, list(known) if known is not None else ())
        constraint = cls(text.strip(), tree)
        if known is not None:
            constraint.check([*known, *(constraint.names if partial else ())], choices=choices)
        return constraint

    def __str__(self) -> str:
        return self.text

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The columns that it reads, in the order written."""
        return tuple(dict.fromkeys(node.value for node in self._tree.walk() if node.kind == "name"))

    @cached_property
    def parts(self) -> tuple["Constraint", ...]:
        """The conditions that must all hold: two for ``a <= x <= b``."""
        return tuple(Constraint(node.source, node) for node in _conjuncts(self._tree))

    @property
    def is_equality(self) -> bool:
        return self._tree.kind == "comparison" and self._tree.value[0] == "=="

    @cached_property
    def threshold(self) -> tuple[float, int] | None:
        """``(limit, sign)`` for one inequality with a constant: value = limit + sign × margin."""
        tree = self._tree
        if tree.kind != "comparison" or tree.value[0] in ("==", "!=") or not tree.reads_a_name:
            return None
        sign = 1 if self._tree.value[0].startswith(">") else -1
        for side, direction in zip(self._tree.operands, (-sign, sign), strict=True):
            if not side.reads_a_name:
                with np.errstate(all="ignore"):
                    limit = float(self._number(side, {}))
                return (limit, direction) if np.isfinite(limit) else None
        return None

    def value(self, table: Any) -> Floats:
        """What each row compares with the `threshold`. NaN if there is none."""
        if self.threshold is None:
            return np.full(row_count(table), np.nan)
        side = next(side for side in self._tree.operands if side.reads_a_name)
        with np.errstate(all="ignore"):
            return np.asarray(self._number(side, table))

    def check(
        self, known: Collection[str], *, choices: Mapping[str, Collection[object]] | None = None
    ) -> None:
        """Refuse unknown names, and any misuse of the text columns that ``choices`` lists."""
        known = [str(name) for name in known]
        words = {
            name: [level for level in levels if isinstance(level, str)]
            for name, levels in (choices or {}).items()
            if any(isinstance(level, str) for level in levels)
        }
        for name in self.names:
            if name not in known:
                is_level = any(name in levels for levels in words.values())
                hint = suggestion(name, known, or_all=True)
                hint = f' Write the choice in quotes: "{name}".' if is_level else hint
                self._refuse(f"has the unknown name {name}.{hint}")
        for node in self._tree.walk():
            for operand in node.operands:
                if operand.kind == "name" and operand.value in words:
                    self._check_choice(node, operand, words[operand.value])

    def margin(self, table: Any) -> Floats:
        """How far each row is inside (0 or more) or outside, in the unit of what is compared.

        A chain gives its tightest link, and a test of text gives 1 or −1. It is NaN where a value
        is missing or the arithmetic is undefined.
        """
        return self.slacks(table).min(axis=1)

    def holds(self, table: Any) -> NDArray[np.bool_]:
        """Which rows meet it. A row with a missing value does not."""
        return self.margin(table) >= 0

    def slacks(self, table: Any) -> Floats:
        """The margin as columns that are smooth where it is not, and whose least it is.

        There is one for each link, two for an equality, and one for each side of a kink that
        all must hold: ``abs(x) <= 1`` gives the columns of ``-1 <= x <= 1``.
        """
        if any(name not in table for name in self.names):
            self.check(list(table))
        rows = len(table[self.names[0]]) if self.names else row_count(table)
        with np.errstate(all="ignore"):
            columns = self._margins(self._tree, table)
        slacks = np.empty((rows, len(columns)))
        for place, column in enumerate(columns):
            slacks[:, place] = column
        return slacks

    def _margins(self, node: Node, table: Any) -> list[Floats]:
        if node.kind == "and":
            return [column for part in node.operands for column in self._margins(part, table)]
        if node.kind == "or":
            margins = (reduce(np.minimum, self._margins(part, table)) for part in node.operands)
            return [reduce(np.fmax, margins)]
        symbol = node.value[0]
        if symbol in ("==", "!="):
            return self._equality(node, table)
        lesser, greater = node.operands[:: -1 if symbol.startswith(">") else 1]
        when_level = 0.0 if symbol.endswith("=") else _JUST_FAILS
        return [
            np.where(_is_level(small, large), when_level, large - small)
            for small, large in product(
                self._pieces(lesser, table, 1), self._pieces(greater, table, -1)
            )
        ]

    def _pieces(self, node: Node, table: Any, side: int) -> list[Any]:
        """Values whose greatest is the node's, or for a ``side`` of −1 whose least."""
        if node.kind == "call" and (node.value, side) == ("abs", 1):
            inner = node.operands[0]
            below = [-piece for piece in self._pieces(inner, table, -1)]
            return below + self._pieces(inner, table, 1)
        if node.kind == "call" and (node.value, side) in (("max", 1), ("min", -1)):
            return [piece for item in node.operands for piece in self._pieces(item, table, side)]
        if node.kind == "arithmetic" and node.value[0] in "+-":
            signs = [side, *(side if symbol == "+" else -side for symbol in node.value)]
            terms = list(map(self._pieces, node.operands, repeat(table), signs))
            if math.prod(map(len, terms)) <= _MOST_PIECES:
                return [_worked_out(node, values) for values in product(*terms)]
        elif node.kind == "arithmetic" and set(node.value) <= {"*", "/"}:
            return self._pieces_of_product(node, table, side)
        return [self._number(node, table)]

    def _pieces_of_product(self, node: Node, table: Any, side: int) -> list[Any]:
        """Those of the first kinked factor, in the rows where the names around it are positive."""
        values = [self._number(operand, table) for operand in node.operands]
        whole = _worked_out(node, values)
        pairs = zip(node.operands, values, strict=True)
        sign = (-1) ** sum(bool(value < 0) for item, value in pairs if not item.reads_a_name)
        for place, symbol in enumerate(("*", *node.value)):
            pieces = self._pieces(node.operands[place], table, side * sign) if symbol == "*" else []
            if len(pieces) > 1:
                rest, *pieces = (
                    _worked_out(node, [*values[:place], piece, *values[place + 1 :]])
                    for piece in (1.0, *pieces)
                )
                usable = (sign * rest > 0) & np.isfinite(whole)
                return [np.where(usable, piece, whole) for piece in pieces]
        return [whole]

    def _equality(self, node: Node, table: Any) -> list[Floats]:
        wanted = node.value[0] == "=="
        cells = [self._cells(side, table) for side in node.operands]
        numbers = [_as_numbers(side) for side in cells]
        if any(side is None for side in numbers) or any(s.kind == "text" for s in node.operands):
            if any(side.dtype != object and not np.isnan(side).all() for side in cells):
                self._refuse(f"compares text with a number in {node.source}.")
            left, right = (np.where(pd.isna(side), "", side.astype(object)) for side in cells)
            margin = np.where((left == right) == wanted, 1.0, -1.0)
            return [np.where(pd.isna(cells[0]) | pd.isna(cells[1]), np.nan, margin)]
        left, right = (self._number(side, table) for side in node.operands)
        allowed = EQUAL_RELATIVE * np.minimum(abs(left), abs(right)) + EQUAL_ABSOLUTE
        if wanted:
            return [allowed + (left - right), allowed - (left - right)]
        apart = abs(left - right)
        return [np.where(apart <= allowed, -1.0, apart)]

    def _cells(self, node: Node, table: Any) -> NDArray[Any]:
        if node.kind not in ("name", "text"):
            return np.asarray(self._number(node, table))
        cells = np.asarray(table[node.value] if node.kind == "name" else node.value)
        return cells.astype(float if cells.dtype.kind in "biuf" else object)

    def _number(self, node: Node, table: Any) -> Any:
        if node.kind == "number":
            return np.float64(node.value)
        if node.kind == "name":
            numbers = _as_numbers(self._cells(node, table))
            if numbers is None:
                self._refuse(f"uses {node.value} as a number, but it holds text.")
            return numbers
        values = [self._number(operand, table) for operand in node.operands]
        if node.kind == "call":
            return FUNCTIONS[node.value][0](*values)
        return _worked_out(node, values)

    def _check_choice(self, node: Node, name: Node, levels: list[str]) -> None:
        other = node.operands[0] if node.operands[-1] is name else node.operands[-1]
        is_test = node.kind == "comparison" and node.value[0] in ("==", "!=")
        if not is_test or other.kind not in ("text", "name"):
            self._refuse(
                f'uses {name.value} as a number; test it as in {name.source} == "{levels[0]}".'
            )
        if other.kind == "text" and other.value not in levels:
            self._refuse(
                f"compares {name.value} with {other.source}, which it never is."
                + suggestion(other.value, levels, or_all=True)
            )

    def _refuse(self, fault: str) -> NoReturn:
        raise ConstraintError(f"The constraint {self.text!r} {fault}")


def plain_limits(constraint: Constraint) -> tuple[Limit, ...]:
    """Its conditions as limits. Empty unless each compares one bare name with a constant."""
    limits = []
    for part in constraint.parts:
        names = [side.value for side in part._tree.operands if side.kind == "name"]
        if part.threshold is None or not names:
            return ()
        value, direction = part.threshold
        sign = (">" if direction > 0 else "<") + "=" * part._tree.value[0].endswith("=")
        limits.append(Limit(names[0], sign, value))
    return tuple(limits)


def compared_side(condition: Constraint) -> str:
    """As it was written, what a condition compares with its threshold."""
    return next(side.source for side in condition._tree.operands if side.reads_a_name)


def tests_text(constraint: Constraint) -> bool:
    return any(node.kind == "text" for node in constraint._tree.walk())


def margin_count(condition: Constraint) -> int:
    """The columns that a condition's margins fill. A test of text fills both of an equality's."""
    if condition.is_equality:
        return 2
    return condition.slacks({name: np.full(1, np.nan) for name in (*condition.names, "")}).shape[1]


def _worked_out(node: Node, values: Sequence[Any]) -> Any:
    result = values[0]
    for symbol, value in zip(node.value, values[1:], strict=True):
        result = _ARITHMETIC[symbol](result, value)
    return result


def _is_level(small: Any, large: Any) -> Any:
    return (small == large) | (abs(large - small) < ROUNDING * abs(large))


def _conjuncts(node: Node) -> Iterator[Node]:
    if node.kind == "and":
        for operand in node.operands:
            yield from _conjuncts(operand)
    else:
        yield node


def _as_numbers(cells: NDArray[Any]) -> Floats | None:
    """The cells as floats, or None if any is text."""
    if cells.dtype != object:
        return cells
    if any(isinstance(cell, str) for cell in cells.flat):
        return None
    return np.where(pd.isna(cells), np.nan, cells).astype(float)


def row_count(table: Any) -> int:
    return len(next(iter(table.values()))) if isinstance(table, Mapping) else len(table)
