"""What a report tells of one drive: what to build, its figures, and its sprockets' drawings."""

import math
from collections.abc import Callable

from chain_core.charts import Chart
from chain_core.model import Row
from chain_core.quantities import is_absent
from chain_core.roller.conclusion import tell_centres_for_slack, tell_limits, tell_too_fast
from chain_core.roller.doubts import rounded
from chain_core.roller.drive import SIDES, Drive
from chain_core.roller.loads import RAD_S_PER_RPM
from chain_core.roller.provisos import tell_bought_teeth
from chain_core.roller.sizing import DIMENSIONS, NAMES, PER_STRAND
from chain_core.roller.solving import Working, work_out
from chain_core.roller.sprockets import drive_outlines
from chain_core.roller.teeth import TOOTH_INPUTS


def describe_row(row: Row) -> list[str]:
    working = work_out(Drive.from_row(row))
    drive, solution, sizes = working.drive, working.solution, working.problem.chain
    altered = any(getattr(drive, name) is not None for name in DIMENSIONS)
    chain = "your own chain" if altered else f"{NAMES[sizes['place'][0]]} chain"
    strands = f" in {sizes['strands'][0]:g} strands" * bool(sizes["strands"][0] > 1)
    offset_link = ", one of them an offset link," * (solution.links % 2)
    play = solution.actual_slack_pct / 100 * solution.centre_mm
    worn = f"Worn by {drive.elongation_pct:g} %, centres" if drive.elongation_pct else "Centres"
    return [
        *tell_too_fast(working),
        f"{solution.actual_driving_teeth} teeth driving {solution.actual_driven_teeth} "
        f"({_tell_ratio(working)}), with {solution.links} links{offset_link} of {chain}{strands} "
        f"at a pitch of {sizes['pitch_mm'][0]:g} mm.",
        f"{worn} {solution.centre_mm:.1f} mm apart give {solution.actual_slack_pct:.1f} % slack: "
        f"{play:.0f} mm of play, up and down together.",
        *tell_centres_for_slack(working),
        *(_describe_teeth(working, side) for side in range(2)),
        *tell_bought_teeth(drive, solution),
        *tell_limits(working),
        *_tell_life(working),
        *_tell_workshop(drive),
    ]


def _tell_ratio(working: Working) -> str:
    ratio = working.solution.gear_ratio
    words = f"{1 / ratio:.2f} : 1 down" if ratio < 1 else f"1 : {ratio:.2f} up"
    speeds = working.problem.loads["speed"] / RAD_S_PER_RPM
    driven = dict.fromkeys(rounded(ratio * rpm) for rpm in (speeds.min(), speeds.max()))
    return f"{'1 : 1' if ratio == 1 else words}, driven at {' to '.join(driven)} rpm"


def _tell_life(working: Working) -> list[str]:
    solution = working.solution
    if not solution.life_h:
        return []
    hours = rounded(float(f"{solution.life_h:.3g}"))
    return [
        f"By your wear_coefficient, a new chain lasts {hours} h, until it is "
        f"{solution.max_elongation_pct:.3g} % longer."
    ]


def _describe_teeth(working: Working, side: int) -> str:
    name, drive, sprocket = SIDES[side], working.drive, working.sprockets[side]
    profile = getattr(drive, f"{name}_profile") or drive.profile
    given = {item: getattr(drive, f"{name}_{item}") for item in TOOTH_INPUTS}
    changes = [
        f"a {item.removesuffix('_mm').replace('_', ' ')} of {size:.3f} mm"
        for item, size in given.items()
        if item.endswith("_mm") and size is not None
    ]
    if given["pressure_angle_deg"] is not None or given["seat_angle_deg"] is not None:
        pressure_angle, seat_angle = _angles(working, side)
        changes.insert(
            0, f"a pressure angle of {pressure_angle:.2f}° (seat angle {seat_angle:.2f}°)"
        )
    land = sprocket["tip_land"]
    tip = f"tips {land:.2f} mm wide" if land > 0 else "pointed tips"
    shape = f"{profile} with {' and '.join(changes)}" if changes else profile
    return f"{name.capitalize()} teeth: {shape}, {tip}."


def _angles(working: Working, side: int) -> tuple[float, float]:
    """The pressure angle and the seat angle of one sprocket's teeth. [deg]"""
    seat = working.problem.segments[0, side, 0]
    seat_angle = math.degrees(seat["curvature"] * seat["length"])
    return 90 - seat_angle - math.degrees(working.sprockets[side]["link_angle"]) / 2, seat_angle


def values_taken(row: Row) -> dict[str, float | str]:
    """What the chain, the profile and the fit make of the inputs that they decide."""
    working = work_out(Drive.from_row(row))
    drive, solution, sizes = working.drive, working.solution, working.problem.chain
    strands = int(sizes["strands"][0])
    taken: dict[str, float | str] = {
        "strands": strands,
        **{name: float(sizes[name][0]) for name in (*DIMENSIONS, "breaking_load_kn")},
        **{name: float(sizes[name][0]) / strands for name in PER_STRAND},
        **{f"{joint}_friction": drive.friction for joint in ("pin", "bush", "tooth")},
        "slack_pct": solution.actual_slack_pct,
        "fixed_links": solution.links,
        "fixed_centre_mm": solution.centre_mm,
    }
    for side, name in enumerate(SIDES):
        pressure_angle, seat_angle = _angles(working, side)
        taken |= {
            f"{name}_teeth": getattr(solution, f"actual_{name}_teeth"),
            f"{name}_radius_mm": getattr(solution, f"{name}_pitch_radius_mm"),
            f"{name}_profile": drive.profile,
            f"{name}_pressure_angle_deg": pressure_angle,
            f"{name}_seat_angle_deg": seat_angle,
            f"{name}_tip_radius_mm": float(working.sprockets[side]["cut_tip_radius"]),
        }
    return {name: value for name, value in taken.items() if is_absent(row.get(name))}


def _tell_workshop(drive: Drive) -> list[str]:
    outlines = drive_outlines(drive)
    sizes = " and ".join(f"{outline.over_pins_mm:.2f}" for outline in outlines)
    return [
        f"Over pins of {outlines[0].roller_diameter_mm:g} mm the sprockets measure {sizes} mm.",
        outlines[0].tell_width(),
        *(
            f"{side.capitalize()} sprocket: {holes[0].lower()}{holes[1:]}"
            for side, outline in zip(SIDES, outlines, strict=True)
            if (holes := " ".join(outline.holes.describe()))
        ),
    ]


def charts(drive: Drive) -> list[Chart]:
    """The drive to scale, its gaps, losses and limits, and its histories, as plain data."""
    from chain_core.roller import drawings, figures, service_figures
    from chain_core.roller.history import histories_of

    working = work_out(drive)
    tables = histories_of(working)
    return [
        drawings.drive_drawing(working, tables),
        *([figures.loss_chart(tables)] if working.solution.loss_w else []),
        *(drawings.gap_drawing(working, tables, side) for side in range(2)),
        service_figures.limits_chart(working),
        *service_figures.speed_charts(working),
        *service_figures.wear_charts(working),
        *(figures.roller_charts(tables) if len(tables.rollers) else []),
        *figures.period_charts(tables),
        *figures.gap_charts(tables),
    ]


def charts_of_row(row: Row) -> list[Chart]:
    return charts(Drive.from_row(row))


def files_of_row(row: Row) -> dict[str, str]:
    return {name: draw() for name, draw in drawers_of_row(row).items()}


def drawers_of_row(row: Row) -> dict[str, Callable[[], str]]:
    drawers = {}
    for side, outline in zip(SIDES, drive_outlines(Drive.from_row(row)), strict=True):
        drawers[f"{side}_sprocket.dxf"] = outline.to_dxf
        if outline.holes.describe():
            drawers[f"{side}_sprocket.svg"] = outline.to_svg
    return drawers
