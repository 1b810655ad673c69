"""The unit that a name carries: ``power_w``, ``power (kW)`` or ``Power / hp``."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from chain_core.unit_words import readings
from chain_core.units import (
    UNCHANGED,
    Conversion,
    UnitError,
    WrongKindError,
    conversion,
    read_amount,
    split_amount,
    with_unit,
)

_AS_WRITTEN = "mm cm km m in ft g kg lb lbf kgf oz s ms min h hp rpm rad mrad psi ksi bar nm"
_ENDINGS = {word: word for word in _AS_WRITTEN.split()} | {
    **{"um": "µm", "us": "µs", "n": "N", "kn": "kN", "w": "W", "kw": "kW", "j": "J", "kj": "kJ"},
    **{"pa": "Pa", "kpa": "kPa", "mpa": "MPa", "gpa": "GPa", "hz": "Hz", "khz": "kHz"},
    **{"deg": "°", "pct": "%", "c": "°C", "degc": "°C", "f": "°F", "degf": "°F", "k": "K"},
    **{"nmm": "N·mm", "knm": "kN·m", "lbft": "lbf·ft", "ftlb": "lbf·ft", "lbf_ft": "lbf·ft"},
    **{"m_s": "m/s", "mm_s": "mm/s", "km_h": "km/h", "kmh": "km/h", "mph": "mph", "cst": "cSt"},
    **{"rad_s": "rad/s", "deg_s": "°/s", "m_s2": "m/s²", "rad_s2": "rad/s²", "pa_s": "Pa·s"},
    **{"n_m": "N/m", "n_mm": "N/mm", "kg_m": "kg/m", "kgm2": "kg·m²", "kg_m2": "kg·m²"},
    **{"mm2": "mm²", "m2": "m²", "mm3": "mm³", "m3": "m³", "kg_m3": "kg/m³"},
}
# Before an ending, these make it the tail of a longer unit, such as ml_min or per_mm.
_PART_OF_A_UNIT = {*_ENDINGS, "per", "l", "ml", "mg", "rev", "mpa"} - {"in", "c", "f", "k", "min"}
# As often another word: power_in, spring_k.
_DOUBTFUL_ENDINGS = {"in", "c", "f", "k", "min"}
_DIFFERENCES = {"delta", "dt", "rise", "drop", "difference", "diff", "uncertainty", "sd", "step"}
_BRACKETED = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]+)[)\]]")


class NamedUnit(NamedTuple):
    """``stem`` is the name without its unit. A ``doubtful`` unit may be a mere word."""

    stem: str
    unit: str
    doubtful: bool = False

    @property
    def is_difference(self) -> bool:
        return not _DIFFERENCES.isdisjoint(_words(self.stem))

    def conversion_from(self, unit: str) -> Conversion:
        found = conversion(unit, self.unit)
        return found.of_differences if self.is_difference else found

    def read(self, text: str, *, difference: bool = False) -> float | None:
        """As `read_amount`."""
        return read_amount(text, self.unit, difference=difference or self.is_difference)

    def both_ways(self, text: str, *, difference: bool = False) -> str:
        """``7.5 hp (5592.7 W)``; or nothing, unless the text has another unit than this one."""
        parts = split_amount(text)
        if not parts or conversion(parts[1], self.unit) == UNCHANGED:
            return ""
        number = self.read(text, difference=difference) or 0
        return f"{' '.join(text.split())} ({with_unit(number, self.unit)})"

    def read_if_amount(self, text: str) -> float | None:
        """Where text is allowed too: only a true unit of the wrong kind is refused."""
        try:
            return self.read(text)
        except UnitError as error:
            parts = split_amount(text)
            is_unit = parts and readings(parts[1]) and readings(self.unit)
            if is_unit and not (self.doubtful and isinstance(error, WrongKindError)):
                raise
            return None


@lru_cache(5000)
def named_unit(name: str, declared: str = "") -> NamedUnit | None:
    """The unit in a name's brackets or at its end. One that is ``declared`` goes before it."""
    if bracketed := _BRACKETED.fullmatch(name.strip()):
        return NamedUnit(bracketed[1], declared or bracketed[2].strip(), doubtful=not declared)
    words = _words(name)
    if declared:
        spelt = _words(declared.translate(str.maketrans({"%": "pct", "°": "deg", "µ": "u"})))
        letters = "".join(spelt).replace("²", "2").replace("1", "per")
        cuts = (cut for cut in range(1, len(words)) if "".join(words[cut:]) == letters)
        return NamedUnit("_".join(words[: next(cuts, None)]), declared)
    plain = "_".join(words).replace("_per_", "_")
    for ending in sorted(_ENDINGS, key=lambda ending: -ending.count("_")):
        if plain.endswith(f"_{ending}"):
            stem = words[: len(words) - len(ending.split("_"))]
            stem = stem[:-1] if "_" in ending and words[-2] == "per" else stem
            if len(stem) > 1 and stem[-1] in _PART_OF_A_UNIT:
                return None
            return NamedUnit("_".join(stem), _ENDINGS[ending], ending in _DOUBTFUL_ENDINGS)
    return None


def header_unit(header: str, name: str, wanted: NamedUnit) -> str | None:
    """The unit, if a header is this name with another: ``power (kW)`` or ``Power hp``.

    A unit of the wrong kind in brackets raises `WrongKindError`.
    """
    stems = {_letters(wanted.stem), _letters(name)}
    for stem, unit, is_bracketed in _splits(header):
        if _letters(stem) not in stems:
            continue
        try:
            conversion(unit, wanted.unit)
        except UnitError as error:
            if is_bracketed and isinstance(error, WrongKindError):
                raise
        else:
            return unit
    return None


def is_bracketed(header: str) -> bool:
    return not header.isidentifier() and bool(_BRACKETED.fullmatch(header.strip()))


def _splits(header: str) -> Iterator[tuple[str, str, bool]]:
    if bracketed := _BRACKETED.fullmatch(header.strip()):
        yield bracketed[1], bracketed[2].strip(), True
        return
    for gap in re.finditer(r" in |[\s_,/]+", header):
        unit = header[gap.end() :]
        yield header[: gap.start()], _ENDINGS.get(unit, unit.replace("_", " ")), False


def _letters(name: str) -> str:
    return "".join(_words(name)).replace("center", "centre")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())
