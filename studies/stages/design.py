"""A study's design, within the constraints that need no solve."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chain_core import InputError
from chain_core.model import INVALID, Columns
from doe import Design, make_design
from doe.designs.plan import Feasible
from doe.errors import DoeError
from optimize import Constraint, ConstraintError
from studies.stages.solver import as_columns, derived_outputs, with_fixed
from studies.study_file import Study, load_study
from studies.study_file.references import declared_model, sure_defaults

_CHOSEN_FOR_A_MODEL = ("d-optimal", "i-optimal", "mixture")


def design_study(study: Study | str | os.PathLike[str], *, seed: int | None = None) -> Design:
    """The runs that the study's ``[design]`` asks for. Nothing is solved.

    A physical test is in random order unless the file says otherwise.
    """
    study = study if isinstance(study, Study) else load_study(study)
    table = study.design
    if table is None or table.kind is None or study.space is None:
        raise InputError(f"{study.name} has no table [design].")
    if seed is None:
        seed = study.seed if table.seed is None else table.seed
    options: dict[str, Any] = {"randomize": study.model is None} | table.options()
    if table.kind in _CHOSEN_FOR_A_MODEL:
        options["terms"] = planned_terms(study)
    try:
        design = make_design(
            study.space, table.kind, seed=seed, feasible=runnable(study), **options
        )
    except (DoeError, ConstraintError) as error:
        raise InputError(f"design: {error}") from None
    _refuse_shared_names(study, design)
    return design


def planned_terms(study: Study) -> str | list[str] | None:
    """The model that the study has in mind, if it names one."""
    return next((t.terms for t in (study.design, study.analysis) if t and t.terms), None)


def runnable(study: Study) -> Feasible | None:
    """Tells which runs the design's constraints allow, if it has any."""
    constraints = study.design_constraints
    if study.design and study.design.kind in _CHOSEN_FOR_A_MODEL:
        constraints = constraints or needing_no_solve(study)
    return partial(allowed, study, constraints) if constraints else None


def run_sheet(study: Study, design: Design) -> pd.DataFrame:
    """The runs in order, the fixed inputs, and for a physical test an empty column a response."""
    measured = [name for name in study.responses if name not in study.derived]
    empty = dict.fromkeys(measured if study.model is None else (), np.nan)
    return with_fixed(design.sheet(), {**study.fixed, **empty})


def meets(study: Study, constraints: Sequence[Constraint], rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Which rows meet every constraint. An input that is no column is as the study fixes it."""
    table = with_fixed(rows, sure_defaults(study.model) | dict(study.fixed))
    table = table.assign(**derived_outputs(study, as_columns(table, {})))
    held = [constraint.holds(table) for constraint in constraints]
    return np.all([np.ones(len(rows), bool), *held], axis=0)


def screened(study: Study, factors: pd.DataFrame | Columns) -> Columns:
    """The model's cheap outputs for these factors, with ``status`` and ``message``."""
    assert study.model is not None
    inputs = as_columns(factors, study.fixed)
    cheap = study.model.screen(inputs)
    return cheap | derived_outputs(study, inputs | cheap)


def needing_no_solve(study: Study) -> tuple[Constraint, ...]:
    """Those of the search's constraints that read only inputs and cheap outputs."""
    outputs = declared_model(study).outputs if study.model else ()
    cheap = [output.name for output in outputs if output.cheap]
    known = {*study.given, *sure_defaults(study.model), *cheap}
    return tuple(item for item in study.constraints if known.issuperset(item.names))


def allowed(
    study: Study, constraints: Sequence[Constraint], factors: pd.DataFrame
) -> NDArray[np.bool_]:
    if study.model is None or study.model.compute_cheap is None:
        return meets(study, constraints, factors)
    rows = factors.assign(**screened(study, factors))
    return meets(study, constraints, rows) & (rows.status != INVALID).to_numpy()


def _refuse_shared_names(study: Study, design: Design) -> None:
    """The design adds columns such as ``block``, which must not pass for a value or a result."""
    assert study.space is not None
    for name in design.sheet().columns.difference(study.space.names):
        if name in (*study.fixed, *study.responses):
            raise InputError(f"The design has its own column {name}; give yours another name.")
