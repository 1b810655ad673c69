"""What became of the rows of a batch, counted as they go by."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from chain_core import Model
from chain_core.model import Columns
from studies.tables.table import Block


@dataclass
class Passed:
    """The rows that are past one limit."""

    first_line: int
    rows: int = 0
    least_margin: float = 1.0


@dataclass
class Tally:
    """What became of the rows.

    ``first`` has the line and the message of the first row of each status. ``filled`` counts the
    empty cells that took a default, by input. ``renamed`` has the user's columns that were named
    like a result, with their new names. ``scattering`` has the outputs that proved noisy.
    ``past`` has the model's limits that any row is past.
    """

    statuses: Counter[str] = field(default_factory=Counter)
    first: dict[str, tuple[int, str]] = field(default_factory=dict)
    filled: Counter[str] = field(default_factory=Counter)
    renamed: dict[str, str] = field(default_factory=dict)
    scattering: tuple[str, ...] = ()
    warned: int = 0
    past: dict[str, Passed] = field(default_factory=dict)


def count_statuses(tally: Tally, results: Columns, block: Block, answered: Collection[str]) -> None:
    statuses = results["status"].tolist()
    counts = Counter(statuses)
    tally.statuses += counts
    for status in counts:
        place = statuses.index(status)
        tally.first.setdefault(status, (block.lines[place], results["message"][place]))
    tally.warned += sum(
        status in answered for status in results["status"][results["message"] != ""]
    )


def count_past_limits(
    tally: Tally, model: Model, given: Columns, results: Columns, block: Block
) -> None:
    if not model.margins:
        return
    numeric = (item for item in model.inputs if item.is_numeric and item.name in given)
    inputs = {item.name: item.check_column(given[item.name])[0] for item in numeric}
    for limit, margins in model.margins(inputs | results).items():
        if len(places := np.flatnonzero(margins < 1)):
            passed = tally.past.setdefault(limit, Passed(block.lines[places[0]]))
            passed.rows += len(places)
            passed.least_margin = min(passed.least_margin, float(margins[places].min()))
