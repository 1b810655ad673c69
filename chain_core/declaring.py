"""Frozen descriptions and results whose fields are also a model's declaration."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, asdict, dataclass, field, fields, replace
from functools import cache
from html import escape
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from chain_core.model import INVALID, OK, Columns, Model, Row
from chain_core.quantities import EMPTY_TEXT, Input, Kind, Output, Value, is_absent
from chain_core.spelling import caseless, in_ascii

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
# Checked columns as attributes, under the names of a description's fields.
Table = SimpleNamespace

_SHORT_TABLE = 12


@dataclass(frozen=True)
class Flag(Input):
    """An input that is true or false. In a table it is one of those two words."""

    kind: Kind = "choice"
    choices: tuple[str, ...] = ("false", "true")

    def check(self, value: object) -> Value:
        words = {"0": "false", "0.0": "false", "no": "false", "1": "true", "1.0": "true"}
        return super().check((words | {"yes": "true"}).get(caseless(str(value).strip()), value))


def given(
    description: str, unit: str = "", declared_as: type[Input] = Input, **options: Any
) -> Any:
    """A field of a `Description`. The options are those of `Input`."""
    declared = declared_as("", description, unit, **options)
    default = declared.default if declared.fill_default else None
    return field(default=MISSING if declared.required else default, metadata={Input: declared})


def found(description: str, unit: str = "", optional: bool = False, **options: Any) -> Any:
    """A field of a `Result`, None by default if ``optional``. The options are those of `Output`."""
    declared = Output("", description, unit, **options)
    return field(default=None if optional else MISSING, metadata={Output: declared})


def _declared(owner: Any, kind: type) -> tuple[Any, ...]:
    return tuple(
        replace(item.metadata[kind], name=item.name)
        for item in fields(owner)
        if kind in item.metadata
    )


@dataclass(frozen=True, kw_only=True)
class Description:
    """One case, with every value checked against its declaration."""

    def __post_init__(self) -> None:
        for item in self.declared_inputs():
            value = getattr(self, item.name)
            optional = not item.required and (item.default is None or not item.fill_default)
            if value is not None or not optional:
                object.__setattr__(self, item.name, item.check(value))

    @classmethod
    @cache
    def declared_inputs(cls) -> tuple[Input, ...]:
        """The fields' units, defaults and valid ranges."""
        return _declared(cls, Input)

    @classmethod
    def from_row(cls, row: Row) -> Self:
        """From a table's row. An empty cell takes the default, and other columns are ignored."""
        names = [item.name for item in fields(cls)]
        return cls(**{name: row[name] for name in names if not is_absent(row.get(name))})


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outputs of one case. ``message`` holds any warning, and says why an output is None."""

    status: str
    message: str

    @classmethod
    def declared_outputs(cls) -> tuple[Output, ...]:
        """The fields' units and natural bounds."""
        return _declared(cls, Output)

    def _repr_html_(self) -> str:
        return outputs_html(vars(self), self.declared_outputs())


def outputs_html(result: Row, outputs: Sequence[Output], leading: Sequence[str] = ()) -> str:
    """A short table for a notebook: the ``leading`` outputs, or the first. The rest are folded."""
    rows = {name: (name, result[name], "") for name in ("status", "message") if result[name]}
    verdict = list(rows)
    for item in (item for item in outputs if result.get(item.name) is not None):
        value = result[item.name]
        shown = f"{float(f'{value:.{item.digits}g}'):.12g}" if isinstance(value, float) else value
        rows[item.name] = item.name, str(shown), item.unit
    first = [*verdict, *leading] if leading else list(rows)[:_SHORT_TABLE]
    table = html_table([rows.pop(name) for name in first if name in rows])
    rest = f"<summary>{len(rows)} more</summary>{html_table(list(rows.values()))}"
    return table + f"<details>{rest}</details>" * bool(rows)


def html_table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of text, for a notebook."""
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def as_table(model: Model, case: Description) -> Table:
    """The one-row table that the model's physics takes."""
    columns, _ = model.check({name: [value] for name, value in asdict(case).items()})
    return Table(**columns)


def sweep(model: Model, case: Description, **varied: Any) -> Columns:
    """The model's outputs for a case whose named inputs take these equally long columns."""
    rows = len(next(iter(varied.values())))
    return model.evaluate({name: [value] * rows for name, value in asdict(case).items()} | varied)


class Remarks:
    """The status and message of every row of a table. A row keeps its first refusal alone.

    Messages end up in CSV files, so their symbols are spelt in ASCII.
    """

    def __init__(self, rows: int) -> None:
        self._status = np.array([OK], object).repeat(rows)
        self._message = EMPTY_TEXT.repeat(rows)
        self.standing = np.ones(rows, bool)

    def refuse(self, rows: Mask, template: str, **values: NDArray[Any]) -> None:
        """Mark rows invalid. The template is filled from each row's own values."""
        # Dozens of checks pass in every call, and this is several times quicker than `any`.
        if np.count_nonzero(rows):
            self.mark(rows, INVALID, template, **values)
            self.standing &= ~rows

    def mark(self, rows: Mask, status: str, template: str, **values: NDArray[Any]) -> None:
        """Set the rows' status and message. The template is filled from each row's own values."""
        places = (rows & self.standing).nonzero()[0]
        if len(places):
            self._message[places] = _filled(template, places, values)
            self._status[places] = status

    def warn(
        self, rows: Mask, sentence: str, *, status: str | None = None, **values: NDArray[Any]
    ) -> None:
        """Add a sentence to the rows' messages. With values, it is a template as in `mark`."""
        places = (rows & self.standing).nonzero()[0]
        if not len(places):
            return
        earlier = self._message[places]
        added = _filled(sentence, places, values) if values else in_ascii(sentence)
        self._message[places] = np.where(earlier == "", earlier, earlier + " ") + added
        if status:
            self._status[places] = status

    def attach(self, outputs: Mapping[str, NDArray[Any]]) -> Columns:
        """The outputs with ``status`` and ``message``, as a model's ``compute`` returns them."""
        return {**outputs, "status": self._status, "message": self._message}


def _filled(template: str, places: NDArray[np.intp], values: Columns) -> NDArray[Any]:
    template = in_ascii(template)
    cells = {name: column[places].tolist() for name, column in values.items()}
    texts = [
        template.format_map({name: column[index] for name, column in cells.items()})
        for index in range(len(places))
    ]
    return np.array(texts, object)
