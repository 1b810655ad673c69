"""A sprocket's bore, keyway and bolt circle, and the metal that they must leave."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from chain_core.declaring import Array, Remarks
from chain_core.model import Columns, is_given
from chain_core.quantities import InputError
from chain_core.roller.kernels.records import Records
from chain_core.roller.keys import (
    LARGEST_KEYED_BORE,
    SMALLEST_KEYED_BORE,
    Keyway,
    chord_height,
    metric_key,
    tell_inch_key,
)
from chain_core.roller.wheels import Wheel

HOLE_INPUTS = ("bore_mm", "keyway", "bolts", "bolt_circle_mm", "bolt_hole_mm")

# In pitches, and our own choice, with no strength behind it. The first is 1 mm on a half-inch
# chain. The second passes a 38-tooth chainring on a 130 mm bolt circle, which has 3 mm.
_LEAST_WALL, _THIN_WALL = 0.08, 0.2


@dataclass(frozen=True)
class Holes:
    """The keyway lies on the y axis. So does the first bolt, unless there is a keyway."""

    bore_mm: float | None = None
    keyway: bool = False
    bolts: int | None = None
    bolt_circle_mm: float | None = None
    bolt_hole_mm: float | None = None
    own_key: Keyway | None = None

    @property
    def key(self) -> Keyway | None:
        if not (self.keyway and self.bore_mm):
            return None
        return self.own_key or metric_key(self.bore_mm)

    @property
    def keyway_corners_mm(self) -> NDArray[np.complex128]:
        """Anticlockwise, from the bore's circle out and back to it."""
        if not (self.key and self.bore_mm):
            return np.empty(0, complex)
        half, radius = self.key.width_mm / 2, self.bore_mm / 2
        foot, top = math.sqrt(radius**2 - half**2), radius + self.key.depth_mm
        return np.array([half + 1j * foot, half + 1j * top, -half + 1j * top, -half + 1j * foot])

    @property
    def bolt_centres_mm(self) -> NDArray[np.complex128]:
        places = (np.arange(self.bolts or 0) + self.keyway / 2) / (self.bolts or 1)
        return 0.5j * (self.bolt_circle_mm or 0) * np.exp(2j * np.pi * places)

    @property
    def circles_mm(self) -> list[tuple[complex, float]]:
        """The centre and the radius of each round hole."""
        bore = [(0j, self.bore_mm / 2)] if self.bore_mm and not self.keyway else []
        return bore + [(centre, (self.bolt_hole_mm or 0) / 2) for centre in self.bolt_centres_mm]

    def check(self, root_radius: float, pitch: float, prefix: str = "") -> str:
        """Raises `InputError` for holes that cannot be cut, and returns a warning or nothing."""
        self._check_whole(prefix)
        walls = self._walls(root_radius, prefix)
        if not walls:
            return ""
        wall, cause, place = min(walls)
        if wall < _LEAST_WALL * pitch:
            left = f"only {wall:.2f} mm" if wall > 0 else "no metal"
            raise InputError(
                f"{cause}, which leaves {left} {place}; at least {_LEAST_WALL * pitch:.2f} mm must "
                "stay."
            )
        warnings = []
        if wall < _THIN_WALL * pitch:
            warnings.append(
                f"{cause}, which leaves only {wall:.2f} mm {place}; check its strength."
            )
        bore = self.bore_mm if self.keyway and self.bore_mm and not self.own_key else 0
        if bore % 1 and round(16 * bore / 25.4, 3) % 1 == 0:
            warnings.append(
                f"{prefix}bore_mm is an inch size, but the keyway is for a metric key."
                + tell_inch_key(bore)
            )
        return " ".join(warnings)

    def describe(self) -> list[str]:
        sentences = []
        if self.bore_mm and (key := self.own_key):
            at_sides = key.depth_mm + chord_height(self.bore_mm, key.width_mm)
            sentences.append(
                f"Bore {self.bore_mm:g} mm, with a keyway {key.width_mm:g} mm wide and "
                f"{key.depth_mm:g} mm deep on its centre line ({at_sides:.3f} mm at its sides), "
                f"{self.bore_mm + key.depth_mm:g} mm across the bore."
            )
        elif self.bore_mm and (key := self.key):
            sentences.append(
                f"Bore {self.bore_mm:g} mm, with ISO 773's keyway for a metric key of "
                f"{key.width_mm:g} × {key.key_height_mm:g} mm: {key.width_mm:g} mm wide and "
                f"{key.depth_mm:g} mm deep, {self.bore_mm + key.depth_mm:g} mm across the bore."
            )
        elif self.bore_mm:
            sentences.append(f"Bore {self.bore_mm:g} mm.")
        if self.bolts:
            sentences.append(
                f"{self.bolts} bolt hole{'s' * (self.bolts > 1)} of {self.bolt_hole_mm:g} mm on a "
                f"circle of {self.bolt_circle_mm:g} mm."
            )
        return sentences

    def _check_whole(self, prefix: str) -> None:
        missing = [prefix + name for name in HOLE_INPUTS[2:] if getattr(self, name) is None]
        if 0 < len(missing) < len(HOLE_INPUTS[2:]):
            raise InputError(f"A bolt circle needs {' and '.join(missing)} too.")
        if self.keyway and not self.bore_mm:
            raise InputError(f"{prefix}keyway needs {prefix}bore_mm.")
        bore = self.bore_mm or 0
        if self.own_key and self.own_key.width_mm >= bore:
            raise InputError(
                f"keyway_width_mm is {self.own_key.width_mm:g}; use less than the bore of "
                f"{bore:g} mm."
            )
        is_tabled = SMALLEST_KEYED_BORE <= bore <= LARGEST_KEYED_BORE
        if self.keyway and not (self.own_key or is_tabled):
            raise InputError(
                f"{prefix}bore_mm is {self.bore_mm:g}; ISO 773 has a keyway only for bores from "
                f"{SMALLEST_KEYED_BORE} to {LARGEST_KEYED_BORE} mm."
            )

    def _walls(self, root_radius: float, prefix: str) -> list[tuple[float, str, str]]:
        """Each thickness of metal, with the inputs that set it and where it lies."""
        walls, corners = [], self.keyway_corners_mm
        rim = f"as a rim inside the root circle of {2 * root_radius:.2f} mm"
        if self.bore_mm:
            bore = f"{prefix}bore_mm is {self.bore_mm:g}{' with a keyway' * self.keyway}"
            walls.append((root_radius - np.abs(corners).max(initial=self.bore_mm / 2), bore, rim))
        if not (self.bolts and self.bolt_circle_mm and self.bolt_hole_mm):
            return walls
        circle, hole = self.bolt_circle_mm / 2, self.bolt_hole_mm / 2
        bolts = (
            f"{prefix}bolt_circle_mm is {self.bolt_circle_mm:g} and {prefix}bolt_hole_mm is "
            f"{self.bolt_hole_mm:g}"
        )
        walls.append((root_radius - circle - hole, bolts, rim))
        if self.bolts > 1:
            between = 2 * (circle * math.sin(math.pi / self.bolts) - hole)
            walls.append((between, bolts, f"between the {self.bolts} holes"))
        if self.bore_mm:
            to_bore = circle - hole - self.bore_mm / 2
            walls.append((to_bore, bolts, f"between a hole and the bore of {self.bore_mm:g} mm"))
        if len(corners):
            centres, corner = self.bolt_centres_mm, corners[1]
            nearest = np.clip(centres.real, -corner.real, corner.real)
            nearest = nearest + 1j * np.clip(centres.imag, 0, corner.imag)
            to_keyway = np.abs(centres - nearest).min() - hole
            walls.append((to_keyway, bolts, "between a hole and the keyway"))
        return walls


def check_holes(
    wheel: Wheel, columns: Columns, segments: Records, pitch: Array, remarks: Remarks
) -> None:
    """Refuse the rows whose holes cannot be cut, so that a search finds a sprocket with room."""
    bore, keyway, *bolts = (columns[f"{wheel.side}_{name}"] for name in HOLE_INPUTS)
    keyway = keyway == "true"
    has_holes = keyway | is_given(reduce(np.fmax, bolts, bore))
    if not np.count_nonzero(has_holes):
        return
    with np.errstate(divide="ignore"):
        root_radius = wheel.pitch_radius - 1 / segments["curvature"][:, 0]
    faults, warnings = np.full((2, len(pitch)), "", object)
    sizes = np.nan_to_num(np.column_stack([bore, keyway, *bolts, root_radius, pitch]))
    verdicts: dict[tuple[float, ...], tuple[str, str]] = {}
    for row in np.flatnonzero(has_holes & remarks.standing):
        if (key := tuple(sizes[row].tolist())) not in verdicts:
            verdicts[key] = _verdict(f"{wheel.side}_", *key)
        faults[row], warnings[row] = verdicts[key]
    remarks.refuse(faults != "", "{fault}", fault=faults)
    remarks.warn(warnings != "", "{warning}", warning=warnings)


def _verdict(prefix: str, *sizes: float) -> tuple[str, str]:
    bore, keyway, bolts, circle, hole, root_radius, pitch = sizes
    holes = Holes(bore or None, bool(keyway), int(bolts) or None, circle or None, hole or None)
    try:
        return "", holes.check(root_radius, pitch, prefix)
    except InputError as error:
        return str(error), ""
