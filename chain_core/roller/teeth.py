"""Turns a profile, the sizes given over it, or a `Gap` into the segments that the solver cuts."""

import numpy as np

from chain_core.declaring import Array, Mask, Remarks
from chain_core.model import Columns, is_given
from chain_core.roller import profiles
from chain_core.roller.gaps import Gap
from chain_core.roller.kernels.records import Records
from chain_core.roller.profiles import PROFILES, Blank, Segments, TwoArcs
from chain_core.roller.wheels import Wheel, given_or, places_in

NAMED_SEGMENTS = 4  # the most in any profile, which is the ansi one
# In mm. In a seat that fits the roller exactly, its centre would have no path to follow.
_LEAST_CLEARANCE = 1e-4
_SHAPE_INPUTS = ("pressure_angle_deg", "seat_angle_deg", "seat_radius_mm", "flank_radius_mm")
TOOTH_INPUTS = (*_SHAPE_INPUTS, "tip_radius_mm")


def shape_teeth(
    wheel: Wheel,
    columns: Columns,
    chain: dict[str, Array],
    gap: Gap | None,
    sprockets: Records,
    segments: Records,
    remarks: Remarks,
) -> None:
    """Fill in one sprocket's record and segments in every row."""
    pitch = chain["pitch_mm"] / chain["teeth_per_link"]
    blank = Blank(wheel.teeth, pitch, chain["roller_diameter_mm"], wheel.pitch_radius)
    if gap is None:
        tip = _named_gaps(wheel, columns, blank, segments, remarks)
    else:
        tip = _own_gap(wheel.side, columns, blank, gap, segments, remarks)
    tip = given_or(columns[f"{wheel.side}_tip_radius_mm"], tip)
    root = wheel.pitch_radius - 1 / segments["curvature"][:, 0]
    remarks.refuse(
        tip <= root,
        f"The {wheel.side} tip radius is {{tip:.5g}} mm, below the bottom of the gap at "
        "{root:.5g} mm. The pitch radius is {pitch_radius:.5g} mm.",
        tip=tip,
        root=root,
        pitch_radius=wheel.pitch_radius,
    )
    sprockets["link_angle"], sprockets["tooth_angle"] = wheel.link_angle, 2 * np.pi / wheel.teeth
    sprockets["radius"], sprockets["tip_radius"] = wheel.pitch_radius, tip


def _named_gaps(
    wheel: Wheel, columns: Columns, blank: Blank, segments: Records, remarks: Remarks
) -> Array:
    """Gives the profile's tip radius."""
    side = wheel.side
    own = columns[f"{side}_profile"]
    names = np.where(is_given(own), own, columns["profile"])
    places = places_in(PROFILES, names)
    # An ansi tooth ends in a point, so its tip circle is put out of reach.
    arcs = np.full((len(TwoArcs._fields), len(names)), 2 * wheel.pitch_radius)
    for place in np.flatnonzero(np.bincount(places)):
        name, rows = PROFILES[place], places == place
        if name in profiles.CYCLING:
            _require_track_chain(name, rows, blank, wheel, remarks)
        if name != profiles.ANSI:
            sizes = profiles.TWO_ARC_PROFILES[name](Blank(*(column[rows] for column in blank)))
            for column, size in zip(arcs, sizes, strict=True):
                column[rows] = size
    ansi = places == PROFILES.index(profiles.ANSI)
    if has_ansi := ansi.any():
        _refuse_shape_inputs(side, _SHAPE_INPUTS, ansi, "the ansi profile", columns, remarks)
    seat = given_or(columns[f"{side}_seat_radius_mm"], arcs[0])
    seat_angle = given_or(_seat_angle_given(wheel, columns, remarks), arcs[1])
    flank = given_or(columns[f"{side}_flank_radius_mm"], arcs[2])
    _require_room(f"{side}_seat_radius_mm", seat, blank.roller, remarks)
    _fill(segments, slice(None), profiles.two_arc_segments(blank.teeth, seat, seat_angle, flank))
    if has_ansi:
        _fill(segments, ansi, profiles.ansi_segments(blank.teeth[ansi], blank.roller[ansi]))
    return arcs[3]


def _seat_angle_given(wheel: Wheel, columns: Columns, remarks: Remarks) -> Array:
    """θ₁, or 90° − φ − α/2 from a nominal pressure angle φ; NaN where neither is given."""
    by_seat, by_pressure = f"{wheel.side}_seat_angle_deg", f"{wheel.side}_pressure_angle_deg"
    remarks.refuse(
        is_given(columns[by_seat]) & is_given(columns[by_pressure]),
        f"{by_pressure} and {by_seat} contradict each other; give only one.",
    )
    from_pressure = 90 - columns[by_pressure] - np.degrees(wheel.link_angle) / 2
    remarks.refuse(
        from_pressure < 1,
        f"{by_pressure} is {{angle:g}}, which leaves no seat on {{teeth:g}} teeth.",
        angle=columns[by_pressure],
        teeth=wheel.teeth,
    )
    return given_or(columns[by_seat], from_pressure)


def _own_gap(
    side: str, columns: Columns, blank: Blank, gap: Gap, segments: Records, remarks: Remarks
) -> Array:
    """Gives an endless tip radius: the segments end the tooth."""
    every = np.ones(len(segments), bool)
    _refuse_shape_inputs(side, ("profile", *_SHAPE_INPUTS), every, f"{side}_gap", columns, remarks)
    tightest = 1 / max(part.curvature_per_mm for part in gap.segments)
    _require_room(f"A hollow radius of {side}_gap", every * tightest, blank.roller, remarks)
    remarks.refuse(
        min(gap.slopes_deg) < -180 / blank.teeth - 1e-6,
        f"{side}_gap falls again past the tooth's top: its slope reaches "
        f"{min(gap.slopes_deg):.4g}°, and the top is level at {{level:.4g}}°.",
        level=-180 / blank.teeth,
    )
    parts: Segments = [(part.curvature_per_mm, every * part.length_mm) for part in gap.segments]
    _fill(segments, every, parts)
    return np.full(len(segments), np.inf)


def _fill(segments: Records, rows: Mask | slice, parts: Segments) -> None:
    for index, (curvature, length) in enumerate(parts):
        segments["curvature"][rows, index], segments["length"][rows, index] = curvature, length


def _refuse_shape_inputs(
    side: str, names: tuple[str, ...], rows: Mask, shape: str, columns: Columns, remarks: Remarks
) -> None:
    for name in names:
        remarks.refuse(
            rows & is_given(columns[f"{side}_{name}"]),
            f"{side}_{name} and {shape} contradict each other; the first is for a two-arc "
            "profile such as iso-min.",
        )


def _require_room(name: str, hollow: Array, roller: Array, remarks: Remarks) -> None:
    remarks.refuse(
        hollow < roller / 2 + _LEAST_CLEARANCE,
        f"{name} is {{hollow:g}}; it must be more than the roller's radius of {{roller:g}} mm.",
        hollow=hollow,
        roller=roller / 2,
    )


def _require_track_chain(
    name: str, rows: Mask, blank: Blank, wheel: Wheel, remarks: Remarks
) -> None:
    pitch = 2 * wheel.pitch_radius * np.sin(wheel.link_angle / 2)
    misfit = np.abs(pitch - profiles.CYCLING_PITCH_MM) + np.abs(blank.pitch - pitch)
    misfit += np.abs(blank.roller - profiles.CYCLING_ROLLER_MM)
    remarks.refuse(
        rows & (misfit > 1e-6),
        f"The profile {name} exists only for a pitch of {profiles.CYCLING_PITCH_MM} mm and rollers "
        f"of {profiles.CYCLING_ROLLER_MM} mm; this chain has {{pitch:g}} and {{roller:g}} mm.",
        pitch=pitch,
        roller=blank.roller,
    )
