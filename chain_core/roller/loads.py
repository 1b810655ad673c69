"""Turns each way of giving the load into the solver's list of loads."""

import re
from typing import NamedTuple

import numpy as np

from chain_core.declaring import Array, Remarks
from chain_core.model import Columns, is_given
from chain_core.quantities import InputError
from chain_core.roller.drive import Drive
from chain_core.roller.kernels import records
from chain_core.roller.kernels.records import Records
from chain_core.roller.wheels import given_or, places_in
from chain_core.unit_words import readings
from chain_core.units import UnitError, conversion

# Each load is a solve of the rollers, so this bounds the time that one row can take.
MOST_DUTY_LOADS = 100
RAD_S_PER_RPM = np.pi / 30
MM_PER_M = 1000

_DECLARED = {item.name: item for item in Drive.declared_inputs()}
_NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)"
_DUTY_LOAD = re.compile(
    rf"{_NUMBER} ?% at {_NUMBER} ?(\D+?)(?: (?:at |and )?({_NUMBER} ?[^\d.].*))?", re.IGNORECASE
)


class DutyLoad(NamedTuple):
    """One load of a duty cycle. What it does not give is NaN."""

    time_share: float
    torque_nm: float
    power_w: float
    speed_rpm: float


_STEADY = DutyLoad(1.0, np.nan, np.nan, np.nan)


def read_duty_cycle(text: str) -> list[DutyLoad]:
    """From text such as ``70% at 50 Nm 100 rpm, 30% at 900 W``."""
    parts = [" ".join(part.split()) for part in re.split("[,;]", text) if part.strip()]
    if not 1 <= len(parts) <= MOST_DUTY_LOADS:
        raise InputError(f"duty_cycle has {len(parts)} loads; use from 1 to {MOST_DUTY_LOADS}.")
    loads = [_read_duty_load(part) for part in parts]
    total = sum(load.time_share for load in loads)
    # Room for three thirds written as 33.3 %.
    if not abs(total - 1) <= 0.002:
        raise InputError(f"The shares of duty_cycle add up to {100 * total:g} %; make them 100.")
    return [load._replace(time_share=load.time_share / total) for load in loads]


def _read_duty_load(text: str) -> DutyLoad:
    found = _DUTY_LOAD.fullmatch(text) if len(text) <= 200 else None
    if not found or float(found[1]) <= 0:
        raise InputError(
            f"duty_cycle has the load {text[:60]!r}; write each as '70% at 50 Nm 100 rpm' or "
            "'30% at 900 W', with decimal points, and commas between them."
        )
    given = {_load_input(found[3]): f"{found[2]} {found[3]}", "speed_rpm": found[4]}
    try:
        sizes = [
            float(_DECLARED[name].check(given[name])) if given.get(name) else np.nan
            for name in DutyLoad._fields[1:]
        ]
    except InputError as error:
        raise InputError(f"In duty_cycle, {error}") from None
    return DutyLoad(float(found[1]) / 100, *sizes)


def _load_input(unit: str) -> str:
    """Which of the two loads has such a unit. Any other unit is left for the torque to refuse."""
    if set(readings(unit)) & set(readings("N m")):  # Spares loading pint.
        return "torque_nm"
    try:
        conversion(unit, "W")
    except UnitError:
        return "torque_nm"
    return "power_w"


def list_loads(columns: Columns, cases: Records, remarks: Remarks) -> Records:
    """All rows' loads in one array. Notes in each case where its own lie."""
    counts, listed = _listed_loads(columns["duty_cycle"], remarks)
    cases["load_count"], cases["first_load"] = counts, counts.cumsum() - counts
    row = np.arange(len(cases)).repeat(counts)
    share, *sizes = listed.T
    torque, power, speed = (
        given_or(size, columns[name][row])
        for name, size in zip(DutyLoad._fields[1:], sizes, strict=True)
    )
    driven_torque, tension = columns["driven_torque_nm"][row], columns["fixed_tension_n"][row]

    loads = np.zeros(len(row), records.LOAD)
    loads["time_share"], loads["speed"] = share, speed * RAD_S_PER_RPM
    torque = given_or(driven_torque, given_or(torque, power / loads["speed"]))
    loads["size"] = given_or(tension, torque * MM_PER_M)
    loads["kind"][is_given(driven_torque)] = records.DRIVEN_TORQUE
    loads["kind"][is_given(tension)] = records.TIGHT_TENSION
    return loads


def top_speeds(cases: Records, loads: Records) -> Array:
    """In rad/s."""
    return np.maximum.reduceat(loads["speed"], cases["first_load"])


def _listed_loads(texts: Records, remarks: Remarks) -> tuple[Records, Array]:
    """How many loads each row has, and all of them as rows of a `DutyLoad`'s fields."""
    if not any(texts.tolist()):
        return np.ones(len(texts), int), np.array([_STEADY]).repeat(len(texts), axis=0)
    cycles, cycle_of = _distinct_cycles(texts, remarks)
    lengths = np.array([len(cycle) for cycle in cycles])
    counts = lengths[cycle_of]
    shifts = (lengths.cumsum() - lengths)[cycle_of] - (counts.cumsum() - counts)
    listed = np.array([load for cycle in cycles for load in cycle])
    return counts, listed[np.arange(counts.sum()) + shifts.repeat(counts)]


def _distinct_cycles(texts: Records, remarks: Remarks) -> tuple[list[list[DutyLoad]], Records]:
    """Each distinct text read once, and each row's place among them. The last is no cycle."""
    distinct = [text for text in dict.fromkeys(texts.tolist()) if text]
    places = places_in(distinct, texts)
    cycles, faults = [[_STEADY]] * (len(distinct) + 1), np.full(len(distinct) + 1, "", object)
    for place, text in enumerate(distinct):
        try:
            cycles[place] = read_duty_cycle(text)
        except InputError as error:
            faults[place] = str(error)
    remarks.refuse(is_given(faults)[places], "{fault}", fault=faults[places])
    return cycles, places
