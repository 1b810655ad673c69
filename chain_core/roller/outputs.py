"""Solves a table of drives in one call of the kernels, and works out the outputs."""

from collections.abc import Callable
from functools import lru_cache, partial, reduce

import numpy as np

from chain_core.declaring import Array
from chain_core.model import Columns
from chain_core.roller.cases import Problem, pose_problem
from chain_core.roller.drive import SIDES
from chain_core.roller.kernels import records
from chain_core.roller.kernels.records import Records
from chain_core.roller.kernels.solve import solve_cases
from chain_core.roller.kernels.workspace import Workspace, new_workspace
from chain_core.roller.loads import MM_PER_M, top_speeds
from chain_core.roller.rating import rate
from chain_core.roller.sizing import centrifugal_tension, has_no_roller
from chain_core.roller.verdicts import judge
from chain_core.roller.wear import wear_outputs
from chain_core.roller.wheels import cheap_outputs, given_or

BOUNDS = ("rolling", "sliding")
PLACES = ("tight_meshing", "roller_motion", "slack_meshing")
INTERFACES = ("pin", "bush", "tooth")

# Fresh memory would take as long as solving many drives, so a call borrows a kept workspace.
_SPARE: list[Callable[..., Workspace]] = []
# The default. Its workspace spans 13 MB, of which a bicycle's drive touches a fiftieth.
_KEPT_STEPS = 24


def solve_columns(columns: Columns) -> Columns:
    problem = pose_problem(columns)
    try:
        kept = _SPARE.pop()
    except IndexError:
        kept = lru_cache(maxsize=1)(new_workspace)
    results, _ = run_kernels(problem, partial(_kept_workspace, kept))
    _SPARE.append(kept)
    return outputs_of(problem, results)


def _kept_workspace(
    kept: Callable[..., Workspace], *, teeth: int, segments: int, steps: int
) -> Workspace:
    if steps > _KEPT_STEPS:
        return new_workspace(teeth=teeth, segments=segments, steps=steps)
    return kept(teeth=records.MOST_TEETH, segments=segments, steps=_KEPT_STEPS)


def run_kernels(
    problem: Problem, workspace_for: Callable[..., Workspace] = new_workspace
) -> tuple[Records, Workspace]:
    """The results, and the workspace as the last drive left it."""
    standing = problem.remarks.standing
    results = np.zeros(len(standing), records.RESULT)
    work = workspace_for(
        teeth=int(max(wheel.teeth[standing].max(initial=0) for wheel in problem.wheels)),
        segments=problem.segments.shape[2],
        steps=int(problem.cases["steps"].max()),
    )
    rows = standing.nonzero()[0]
    solve_cases(
        rows, problem.cases, problem.sprockets, problem.segments, problem.loads, work, results
    )
    return results, work


def outputs_of(problem: Problem, results: Records) -> Columns:
    # Refused rows divide by zero, and the model blanks them afterwards.
    with np.errstate(divide="ignore", invalid="ignore"):
        outputs = cheap_outputs(*problem.wheels) | _geometry(problem, results)
        outputs |= _loads_and_margins(problem, results) | _speed(problem)
        outputs |= wear_outputs(problem, results) | rate(problem, results)
        outputs |= _losses(split_losses(problem, results), outputs["actual_power_w"])
    judge(problem, results, outputs)
    return problem.remarks.attach(outputs)


def split_losses(problem: Problem, results: Records) -> Array:
    """Watts by bound, sprocket, place, interface and row; NaN where the chain is not carried."""
    pin, bush, tooth = (_friction_factor(problem.columns, name) for name in INTERFACES)
    pin = pin * problem.chain["pin_diameter_mm"] / 2
    bush = bush * problem.chain["bush_diameter_mm"] / 2
    rubbing = results["rubbing"].transpose(1, 2, 3, 0)
    losses = np.zeros((len(BOUNDS), 2, len(PLACES), len(INTERFACES), len(results)))
    losses[:, :, :, 0] = rubbing[:, :, records.PIN] * pin
    losses[0, :, :, 1] = rubbing[:, :, records.BUSH_ROLLING] * bush
    losses[1, :, :, 1] = rubbing[:, :, records.BUSH_SLIDING] * bush
    losses[1, :, :, 2] = rubbing[:, :, records.TOOTH] * tooth
    bare = has_no_roller(problem.chain)
    if bare.any():
        # Equation 17: the bush itself rubs on the tooth, and nothing is left open to bound.
        on_tooth = rubbing[:, :, records.BUSH_ROLLING] * tooth * problem.cases["roller_radius"]
        losses[:, :, :, 1, bare], losses[:, :, :, 2, bare] = 0, on_tooth[..., bare]
    known = (results["outcome"] < records.DROPPED) & ~np.isnan(pin + bush)
    losses *= np.where(known, 1 / MM_PER_M, np.nan)
    return losses


def _friction_factor(columns: Columns, interface: str) -> Array:
    """f = μ/√(1 + μ²)."""
    friction = given_or(columns[f"{interface}_friction"], columns["friction"])
    return friction / np.sqrt(1 + friction**2)


def _total(parts: Array) -> Array:
    """Over the first axis, in an order that the row count cannot change, as numpy's sum may."""
    return reduce(np.add, parts)


def _losses(split: Array, power: Array) -> Columns:
    by_sprocket = _total(split.transpose(3, 0, 1, 2, 4))  # and by bound and place
    by_place = _total(by_sprocket.swapaxes(0, 1))
    rolling, sliding = _total(by_place.swapaxes(0, 1))
    loss = (rolling + sliding) / 2
    parts = {"rolling": rolling, "sliding": sliding}
    parts |= zip(SIDES, _total(_total(by_sprocket).swapaxes(0, 1)) / 2, strict=True)
    parts |= zip(PLACES, _total(by_place) / 2, strict=True)
    parts |= zip(INTERFACES, _total(_total(_total(split))) / 2, strict=True)
    return {
        "efficiency_pct": 100 - 100 * loss / power,
        "efficiency_rolling_pct": 100 - 100 * rolling / power,
        "efficiency_sliding_pct": 100 - 100 * sliding / power,
        "loss_pct": 100 * loss / power,
        "loss_w": loss,
        **{f"loss_{name}_w": watts for name, watts in parts.items()},
    }


def _geometry(problem: Problem, results: Records) -> Columns:
    return {
        "links": results["links"],
        "centre_mm": results["centre"],
        "actual_slack_pct": 100 * results["slack"],
        "chain_mass_g": results["links"] * problem.chain["link_mass_g"],
        "driving_tip_land_mm": problem.sprockets["tip_land"][:, records.DRIVING],
        "driven_tip_land_mm": problem.sprockets["tip_land"][:, records.DRIVEN],
    }


def _loads_and_margins(problem: Problem, results: Records) -> Columns:
    chain, cases = problem.chain, problem.cases
    peak_torque = np.maximum(cases["peak_torque"], results["peak_torque"])
    return {
        "actual_torque_nm": results["torque"] / MM_PER_M,
        "actual_power_w": results["power"] / MM_PER_M,
        "tight_tension_n": results["tight_tension"],
        "slack_tension_n": results["slack_tension"],
        "tension_ratio": results["slack_tension"] / results["tight_tension"],
        "max_stable_torque_nm": results["stable_torque"] / MM_PER_M,
        "drop_margin": results["stable_torque"] / peak_torque,
        "strength_margin": 1000 * chain["breaking_load_kn"] / results["peak_tension"],
    }


def _speed(problem: Problem) -> Columns:
    """Equations 16 and 20. The impact loss is a mean over time, and the others are the greatest."""
    chain, loads, (driving, driven) = problem.chain, problem.loads, problem.wheels
    top, pitch = top_speeds(problem.cases, loads), chain["worn_pitch_mm"] / MM_PER_M
    mean_cube = np.add.reduceat(
        loads["time_share"] * loads["speed"] ** 3, problem.cases["first_load"]
    )
    landings = (1 + (driving.teeth / driven.teeth) ** 2) * mean_cube / driving.link_angle
    return {
        "chain_speed_m_s": pitch * top / driving.link_angle,
        "centrifugal_tension_n": centrifugal_tension(chain, driving, top),
        "impact_loss_w": 0.5 * chain["link_mass_g"] / 1000 * pitch**2 * landings,
    }
