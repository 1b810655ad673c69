"""The tables of a study's stages, each checked against the factors and the model's inputs."""

import math
import re
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from doe import Categorical, Continuous, Factor, Space
from doe.analysis.transform import Transform
from doe.terms import parse_terms
from doe.wording import suggestion
from optimize import Constraint, Scatter
from studies.study_file.factors import read_factor
from studies.study_file.faults import Faults
from studies.study_file.inputs import InputReader, is_number
from studies.study_file.schema import (
    AnalysisTable,
    DesignTable,
    FactorTable,
    OptimizeTable,
    ScatterTable,
    SurrogateTable,
    SweepTable,
)
from studies.study_file.study import Sweep
from surrogate import SurrogateError

_MOST_CONSTRAINTS = 200


def check_design(table: DesignTable, factors: Collection[str], faults: Faults) -> None:
    if table.kind is None and not faults.under("design.kind"):
        kinds = DesignTable.model_fields["kind"].description
        faults.add("design.kind", f"design.kind is missing: use {kinds}.")
    for key, names in (("design.levels", table.levels), ("design.fold_over", table.fold_over)):
        for name in names if isinstance(names, dict | list) else ():
            if isinstance(name, str) and name not in factors and len(name) > 1:
                faults.refuse(key, name, f"there is no such factor.{suggestion(name, factors)}")
    for name in table.hard_to_change:
        if name not in factors:
            hint = suggestion(name, factors)
            faults.refuse("design.hard_to_change", name, f"there is no such factor.{hint}")
    for key, size in (("detect", table.detect), ("whole_plot_sd", table.whole_plot_sd)):
        if size is not None and table.noise_sd is None and not faults.under("design.noise_sd"):
            advice = "give noise_sd too, the scatter between repeats of a run."
            faults.refuse(f"design.{key}", size, advice)


def check_analysis(table: AnalysisTable, space: Space | None, faults: Faults) -> None:
    if table.terms is not None and space is not None:
        with faults.catching("analysis.terms"):
            parse_terms(table.terms, space, nuisance=None if "block" in space.names else "block")
    if str(table.transform).strip().lower() != "box-cox":
        with faults.catching("analysis.transform"):
            Transform.parse(table.transform)


def check_surrogate(table: SurrogateTable, folder: Path, faults: Faults) -> None:
    """A regressor's module is looked for beside the study first, and stays imported."""
    if table.is_packaged:
        if table.parameters and not faults.under("surrogate.kind"):
            advice = 'they are a regressor\'s; name its class, as kind = "package.module:Class".'
            faults.refuse("surrogate.parameters", table.parameters, advice)
        return
    sys.path.insert(0, place := str(folder.absolute()))
    try:
        table.model_kind()
    except SurrogateError as error:
        faults.add("surrogate.kind", f"surrogate.{error}")
    finally:
        sys.path.remove(place)


def check_objectives(table: OptimizeTable, faults: Faults) -> None:
    if not table.objectives and not faults.under("optimize.minimize", "optimize.maximize"):
        faults.add("optimize", 'optimize needs an objective: minimize = "…" or maximize = "…".')
    for name in table.maximize:
        if name in table.minimize:
            faults.refuse("optimize.maximize", name, "it is also in minimize; choose one.")


def read_constraints(key: str, texts: Sequence[str], faults: Faults) -> tuple[Constraint, ...]:
    if len(texts) > _MOST_CONSTRAINTS:
        faults.add(key, f"{key}: there are {len(texts):,}; the limit is {_MOST_CONSTRAINTS}.")
        return ()
    constraints = []
    for text in texts:
        with faults.catching(key):
            constraints.append(Constraint.parse(text))
    for constraint in filter(_is_reversed, constraints):
        faults.refuse(key, constraint.text, "the lower limit is above the upper. Swap them.")
    return tuple(constraints)


def _is_reversed(constraint: Constraint) -> bool:
    """Whether it reads like ``4.1 <= ratio <= 3.9``."""
    limits = {part.threshold[1]: part.threshold[0] for part in constraint.parts if part.threshold}
    # Conditions that are joined by a word may limit different quantities.
    is_one_range = len(constraint.parts) == 2 and not re.search(r"(?i)\band\b", constraint.text)
    return is_one_range and len(limits) == 2 and limits[1] > limits[-1]


def read_scatter(
    written: Mapping[str, Any], given: Collection[str], space: Space | None, inputs: InputReader
) -> dict[str, Scatter]:
    """The scatter that result files gave, and over it that which the study gives."""
    faults, scatter = inputs.faults, {}
    categories = [factor.name for factor in space or () if isinstance(factor, Categorical)]
    for name, size in {**inputs.uncertainties, **written}.items():
        key, item = f"tolerance.scatter.{name}", inputs.declared.get(name)
        if not inputs.knows(key, name, size) or item is None:
            continue
        table = {"sd": size} if is_number(size) else size
        sizes = faults.read(ScatterTable, table, key).model_dump(exclude_none=True)
        if item.kind != "number" or name in categories:
            faults.refuse(key, size, f"{name} does not vary continuously, so it has no scatter.")
        elif name not in given and item.default is None:
            faults.refuse(key, size, f"{name} has no value to scatter about; give it in [fixed].")
        elif sizes.keys() == {"low", "high"}:
            ends = [inputs.value(f"{key}.{end}", name, sizes[end]) for end in ("low", "high")]
            if sizes["low"] >= sizes["high"]:
                faults.refuse(key, size, "low must be less than high.")
            elif None not in ends:
                scatter[name] = Scatter(**sizes)
        elif len(sizes) == 1 and not sizes.keys() & {"low", "high"}:
            scatter[name] = Scatter(**sizes, low=item.low, high=item.high)
        elif not faults.under(key):
            faults.refuse(
                key,
                size,
                "give just one of sd, sd_pct, plus_minus, plus_minus_pct; or low and high.",
            )
    return scatter


def read_sweep(key: str, written: object, space: Space | None, inputs: InputReader) -> Sweep | None:
    """None if it is at fault."""
    faults = inputs.faults
    table = faults.read(SweepTable, written, key)
    if not isinstance(written, dict):
        return None
    if not table.responses and not faults.under(f"{key}.responses"):
        faults.add(key, f'{key} needs responses = ["…"], the outputs to draw.')
    curves = {
        name: [inputs.value(f"{key}.curves.{name}", name, value) for value in dict.fromkeys(values)]
        for name, values in table.curves.items()
        if inputs.knows(f"{key}.curves.{name}", name, values)
    }
    fixed = inputs.settings(f"{key}.fixed", table.fixed)
    if table.vary is None:
        if not faults.under(f"{key}.vary"):
            faults.add(key, f'{key} needs vary = "…", the input to take from low to high.')
        return None
    names = [table.vary, *curves, *fixed]
    for name in {name for name in names if names.count(name) > 1}:
        faults.add(key, f"{key}: {name} stands in more than one of vary, curves and fixed.")
    if not inputs.knows(f"{key}.vary", table.vary, table.vary):
        return None
    ends = table.model_dump(include={"low", "high", "log", "step"}, exclude_unset=True)
    span = FactorTable(**ends)
    if span.low is None or span.high is None:
        if not faults.under(f"{key}.low", f"{key}.high"):
            faults.add(key, f"{key} needs low and high, the range of {table.vary}.")
        return None
    factor = read_factor(key, table.vary, span, inputs)
    if factor is None:
        return None
    if space and table.vary in space.names and table.step is None:
        factor = _on_its_steps(factor, space[table.vary])
    return Sweep(
        key=key,
        factor=factor,
        points=table.points,
        responses=tuple(table.responses),
        against=table.against or table.vary,
        curves=curves,
        fixed=fixed,
    )


def _on_its_steps(swept: Factor, factor: Factor) -> Factor:
    """A sweep of a stepped factor keeps to its steps, beyond the factor's own range too."""
    if not (isinstance(swept, Continuous) and isinstance(factor, Continuous) and factor.step):
        return swept
    first, last = factor.place([swept.low, swept.high])
    low, high = factor.at([math.ceil(first), math.floor(last)]).tolist()
    return replace(factor, low=low, high=high, log=swept.log) if low < high else swept
