"""The tables of a study file: their keys, types and defaults.

A field's ``description`` says what it accepts, and its ``examples`` are its choices; a fault's
message is made from both. Every field has a default, so that a table with a faulty key can still be
read. What is required, and what depends on other tables, is checked afterwards.
"""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from doe.designs import KINDS as DESIGN_KINDS
from doe.wording import listed
from optimize import MAX_EVALUATIONS, SAMPLERS, STRATEGIES
from optimize.desirability import GOALS
from surrogate import KINDS, TRANSFORMS
from surrogate.outside import regressor_from

MOST_FACTORS = 200
MOST_LEVELS = 10_000
MOST_POINTS = 1_000_000
LARGEST_SEED = 2**32 - 1


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _as_whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_keyword(word: str) -> str:
    return re.sub(r"[\s_]+", "-", word.strip().casefold())


def _distinct(names: list[str]) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in names))


def _choice(choices: Sequence[str], default: str | None) -> Any:
    return Field(
        default, description=listed(choices, "or", most=len(choices)), examples=list(choices)
    )


def _count(least: int, most: int, default: int | None = None) -> Any:
    accepted = f"a whole number from {least:,} to {most:,}"
    return Field(default, ge=least, le=most, description=accepted)


def _switch(default: bool | None = False) -> Any:
    return Field(default, description="true or false, without quotes")


def _names() -> Any:
    return Field([], description="a name in quotes, or a list of them")


def _conditions() -> Any:
    return Field([], description='a list of conditions in quotes, such as ["margin >= 3"]')


def _terms() -> Any:
    accepted = 'linear, interactions, quadratic, full, or a formula such as "a + b + a:b"'
    return Field(None, description=accepted)


def _number() -> Any:
    return Field(None, description="a finite number, without quotes")


def _size() -> Any:
    return Field(None, gt=0, description="a number above 0")


def _levels() -> Any:
    accepted = f"a list of 2 to {MOST_LEVELS:,} finite numbers or words in quotes"
    accepted += "; a count of levels belongs in [design]"
    return Field(None, min_length=2, max_length=MOST_LEVELS, description=accepted)


def _one_of(choices: Sequence[str]) -> AfterValidator:
    return AfterValidator(lambda word: choices[choices.index(_as_keyword(word))])


def _surrogate_kind(word: str) -> str:
    return word.strip() if ":" in word else KINDS[KINDS.index(_as_keyword(word))]


Whole = Annotated[int, BeforeValidator(_as_whole)]
Names = Annotated[list[str], BeforeValidator(_as_list), AfterValidator(_distinct)]
Levels = list[int | float | str | bool]
SOBOL_ON = ("surrogate", "model", "none")


class Table(BaseModel):
    """A table's ``title`` shows how it is written."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class Document(Table):
    """The top level. The tables in it are read one by one."""

    format_version: Whole = _count(1, 1, 1)
    title: str = Field("", description="text in quotes")
    model: str | None = Field(None, description='a name in quotes, such as "roller-drive"')
    seed: Whole = _count(0, LARGEST_SEED, 0)
    time_limit_s: float | None = Field(None, gt=0, description="a number of seconds above 0")
    noisy: bool = _switch()
    fixed: dict[str, Any] = Field({}, description="a table, opened by the line [fixed]")
    derived: dict[str, Any] = Field({}, description="a table, opened by the line [derived]")
    factors: dict[str, Any] = Field({}, description="a table, opened by the line [factors]")
    baseline: dict[str, Any] | None = Field(
        None, description="a table, opened by the line [baseline]"
    )
    duty_cycle: Annotated[list[dict[str, Any]], BeforeValidator(_as_list)] = Field(
        [], description="a table for each load, opened by the line [[duty_cycle]]"
    )
    desirability: dict[str, Any] | None = Field(
        None, description="a table, opened by the line [desirability]"
    )
    design: Any = None
    analysis: Any = None
    surrogate: Any = None
    optimize: Any = None
    tolerance: Any = None
    sweep: Annotated[list[Any], BeforeValidator(_as_list)] = []


class FactorTable(Table, title='as in { low = 4, high = 16 } or { levels = ["a", "b"] }'):
    low: int | float | None = _number()
    high: int | float | None = _number()
    log: bool = _switch()
    step: int | float | None = _size()
    integer: bool | None = _switch(None)
    levels: Levels | None = _levels()
    ordered: bool | None = _switch(None)


class FileValue(Table, title='as in { from = "result.json" }'):
    """An input that is read from another command's result."""

    file: str | None = Field(None, alias="from", description="a file's name in quotes")
    key: str | None = Field(None, description="a name in quotes")


class DesignTable(Table, title="opened by the line [design]"):
    kind: Annotated[str, _one_of(DESIGN_KINDS)] | None = _choice(DESIGN_KINDS, None)
    levels: Whole | list[Whole] | dict[str, Whole] | None = Field(
        None, description="a whole number, or one for each factor as in { slack_pct = 5 }"
    )
    runs: Whole | None = Field(None, description="a whole number")
    resolution: Whole | str | None = Field(None, description='a whole number, or a numeral: "V"')
    generators: Names | None = Field(None, description='a list such as ["F = ABCDE"]')
    axial: str | float | None = Field(
        None, description='"faced", "rotatable", "orthogonal", "spherical" or a number'
    )
    inscribed: bool | None = _switch(None)
    terms: str | list[str] | None = _terms()
    replicates: Whole | None = _count(1, MOST_POINTS)
    centre_points: Whole | None = _count(0, MOST_POINTS)
    blocks: Whole | None = _count(1, MOST_POINTS)
    block_generators: Names | None = Field(None, description='a list such as ["ABC"]')
    fold_over: bool | Names | None = Field(None, description="true, false, or factors' names")
    hard_to_change: Names = _names()
    shares: Names | None = Field(None, description="a list of factors' names")
    total: float | None = _size()
    detect: float | None = _size()
    noise_sd: float | None = _size()
    whole_plot_sd: float | None = Field(None, ge=0, description="a number of 0 or more")
    randomize: bool | None = _switch(None)
    seed: Whole | None = _count(0, LARGEST_SEED)
    constraints: Names = _conditions()

    def options(self) -> dict[str, Any]:
        """The keywords of `doe.make_design` that the file gives."""
        others = {"kind", "seed", "constraints", "detect", "noise_sd", "whole_plot_sd"}
        return self.model_dump(exclude=others, exclude_none=True)


class AnalysisTable(Table, title="opened by the line [analysis]"):
    responses: Names = _names()
    terms: str | list[str] | None = _terms()
    type: Whole = _count(1, 3, 2)
    alpha: float = Field(0.05, gt=0, lt=1, description="a number between 0 and 1, such as 0.05")
    hierarchical: bool = _switch()
    pool: bool = Field(True, description="true or false")
    transform: str | float | None = Field(
        None, description='"log", "sqrt", "inverse", "box-cox" or a power'
    )

    def options(self) -> dict[str, Any]:
        """The keywords of `doe.analyze`."""
        return self.model_dump(exclude={"responses", "type"}) | {"ss_type": self.type}


class SurrogateTable(Table, title="opened by the line [surrogate]"):
    responses: Names = _names()
    kind: Annotated[str, AfterValidator(_surrogate_kind)] = Field(
        "auto",
        description=f'{", ".join(KINDS)}, or a regressor as "package.module:Class"',
        examples=list(KINDS),
    )
    parameters: dict[str, Any] = Field({}, description="a table such as { n_estimators = 300 }")
    transform: Annotated[str, _one_of(TRANSFORMS)] = _choice(TRANSFORMS, "auto")
    fresh_runs: Whole | None = _count(0, MOST_POINTS)
    sobol: Annotated[str, _one_of(SOBOL_ON)] = _choice(SOBOL_ON, "surrogate")
    sobol_samples: Whole = _count(64, 2**17, 4096)

    @property
    def is_packaged(self) -> bool:
        return self.kind in KINDS

    def model_kind(self) -> Any:
        """The ``kind`` of `surrogate.fit`."""
        return self.kind if self.is_packaged else regressor_from(self.kind, self.parameters)


class OptimizeTable(Table, title="opened by the line [optimize]"):
    minimize: Names = _names()
    maximize: Names = _names()
    constraints: Names = _conditions()
    evaluations: Whole = _count(1, MAX_EVALUATIONS, 1000)
    strategy: Annotated[str, _one_of(STRATEGIES)] = _choice(STRATEGIES, "direct")
    sampler: Annotated[str, _one_of(SAMPLERS)] | None = _choice(SAMPLERS, None)
    reliability: float | None = Field(
        None, ge=0.5, le=0.999_999, description="a share from 0.5 to 0.999999, such as 0.99"
    )

    @property
    def objectives(self) -> list[str]:
        return [*self.minimize, *self.maximize]


class DesirabilityTable(Table, title='as in { goal = "minimize", low = 3, high = 6 }'):
    goal: Annotated[str, _one_of(GOALS)] | None = _choice(GOALS, None)
    low: float | None = _number()
    high: float | None = _number()
    target: float | None = _number()
    weight: float | None = _size()
    importance: float | None = _size()


class ToleranceTable(Table, title="opened by the line [tolerance]"):
    scatter: dict[str, Any] = Field(default={}, description="a table such as { friction = 0.01 }")
    samples: Whole = _count(10, MOST_POINTS, 2000)


class ScatterTable(Table, title="as in { plus_minus = 0.5 }, or a standard deviation"):
    sd: float | None = _size()
    sd_pct: float | None = _size()
    plus_minus: float | None = _size()
    plus_minus_pct: float | None = _size()
    low: float | None = _number()
    high: float | None = _number()


class SweepTable(Table, title="opened by the line [[sweep]]"):
    vary: str | None = Field(None, description="an input's name in quotes")
    low: int | float | None = _number()
    high: int | float | None = _number()
    log: bool = _switch()
    step: int | float | None = _size()
    points: Whole = _count(2, MOST_LEVELS, 41)
    responses: Names = _names()
    against: str | None = Field(None, description="an output's name in quotes")
    curves: dict[str, Annotated[Levels, Field(min_length=1, max_length=20)]] = Field(
        {}, max_length=1, description='one input with up to 20 values: { chain = ["06B", "10B"] }'
    )
    fixed: dict[str, Any] = Field({}, description="a table such as { torque_nm = 5 }")
