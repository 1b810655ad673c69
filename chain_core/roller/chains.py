"""The catalogue of chains, and the names that people write for them.

The industrial sizes are Renold's catalogue values, with the minimum strengths of ISO 606 and
ASME B29.1 as makers quote them. The motorcycle chains are from retailers' tables, and the cycle
chains and C2040 from Lanaspeze (INSA Lyon, 2023). No standard's own text was read.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from typing import NamedTuple

from chain_core.quantities import Input, InputError, Value, suggestion
from chain_core.spelling import caseless

# Makers list up to this many.
MOST_STRANDS = 12

# The numbers of `Chain`, in its order. * is estimated, ? unchecked and - not known.
_TABLE = """
chain     family     pitch  roller bush   pin   width mass    kN    duplex triplex area    rpm
track     cycle      12.7   7.75   5.1    3.66  3.3   3.6     8?    -      -       19.8*   -
track-3/8 cycle      9.525  6.35   4.75   3.25  -     3*      8.9?  -      -       -       -
track-5/8 cycle      15.875 10.15  7.05   5.05  -     6.5*    22.2? -      -       -       -
04B       iso-b      6      4      2.63*  1.85  2.8   0.72    3     6      -       7.5*    -
05B       iso-b      8      5      3.28*  2.31  3     1.44    4.4   7.8    11.1    10.7*   -
06B       iso-b      9.525  6.35   4.75   3.25  5.72  3.71    8.9   16.9   24.9    27.7*   -
08B       iso-b      12.7   8.51   6.37   4.42  7.75  8.89    17.8  31.1   44.5    49.1*   -
10B       iso-b      15.875 10.16  7.05   5.05  9.65  15.24   22.2  44.5   66.7    65.7*   -
12B       iso-b      19.05  12.07  8.12*  5.72  11.68 23.24   28.9  57.8   86.7    88.8*   -
16B       iso-b      25.4   15.88  11.76* 8.28  17.02 71.12   60    106    160     206.9*  -
20B       iso-b      31.75  19.05  14.47* 10.19 19.56 122.24  95    170    250     299.1*  -
24B       iso-b      38.1   25.4   20.02* 14.63 25.4  283.85  160   280    425     560.8*  -
28B       iso-b      44.45  27.94  21.92* 15.9  30.99 415.61  200   360    530     749.6*  -
32B       iso-b      50.8   29.21  23.51* 17.81 30.99 513.08  250   450    670     820.4*  -
40B       iso-b      63.5   39.37  31.13* 22.89 38.1  1047.75 355   630    950     1266.6* -
48B       iso-b      76.2   48.26  38.75* 29.24 45.72 1965.96 560   1000   1500    2092.5* -
ANSI-25   ansi       6.35   3.3    3.3    2.3   3.1   0.76    3.5   7      10.5    10.8*   13000
ANSI-35   ansi       9.525  5.08   5.08   3.59  4.68  3.33    7.9   15.8   23.7    26.6*   8670
ANSI-41   ansi       12.7   7.77   5.1*   3.59  6.35  5.33    6.7   -      -       32.7*   6500
ANSI-40   ansi       12.7   7.92   5.64*  3.97  7.85  7.62    13.9  27.8   41.7    44.2*   6500
ANSI-50   ansi       15.875 10.16  7.21*  5.08  9.4   15.88   21.8  43.6   65.4    69.7*   5200
ANSI-60   ansi       19.05  11.91  8.43*  5.94  12.57 28      31.3  62.6   93.9    105.5*  4330
ANSI-80   ansi       25.4   15.88  11.27* 7.94  15.75 71.12   55.6  111.2  166.8   179.8*  3250
ANSI-100  ansi       31.75  19.05  13.55* 9.54  18.9  133.35  87    174    261     262.4*  2000
ANSI-120  ansi       38.1   22.23  15.78* 11.11 25.23 217.17  125   250    375     393.4*  1800
ANSI-140  ansi       44.45  25.4   18.05* 12.71 25.23 346.71  170   340    510     471.8*  1400
ANSI-160  ansi       50.8   28.58  20.29* 14.29 31.55 528.32  223   446    669     643.2*  1200
ANSI-180  ansi       57.15  35.71  24.79* 17.46 35.48 796.67  281   562    843     882.7*  1000
ANSI-200  ansi       63.5   39.67  28.19* 19.85 37.85 1098.55 347   694    1041    1093.4* 600
ANSI-240  ansi       76.2   47.62  33.8*  23.8  47.35 1905    500   1000   1500    1621.4* 400
420       motorcycle 12.7   7.77   5.64*  3.97  6.35  7.24    15.6? -      -       37.8*   -
428       motorcycle 12.7   8.51   6.32*  4.45? 7.75  8.89?   16.7? -      -       48.6*   -
520       motorcycle 15.875 10.16  7.21*  5.08? 6.35  14.13?  26.4? -      -       53.8*   -
525       motorcycle 15.875 10.16  7.21*  5.08? 7.95  15.4?   26.4? -      -       61.9*   -
530       motorcycle 15.875 10.16  7.21*  5.08? 9.53  16.83?  26.4? -      -       70*     -
C2040     double     25.4   7.92   -      -     -     12.7    -     -      -       -       -
"""


class Chain(NamedTuple):
    """One strand. NaN where no figure is known.

    ``top_rpm`` is the speed of 17 teeth above which the pins gall. ``estimated`` names the fields
    that are worked out from others, and ``unchecked`` those that no second source confirmed.
    """

    family: str
    pitch_mm: float
    roller_diameter_mm: float
    bush_diameter_mm: float
    pin_diameter_mm: float
    inner_width_mm: float
    link_mass_g: float
    breaking_load_kn: float
    duplex_kn: float
    triplex_kn: float
    bearing_area_mm2: float
    top_rpm: float
    estimated: tuple[str, ...]
    unchecked: tuple[str, ...]

    @property
    def teeth_per_link(self) -> int:
        return 2 if self.family == "double" else 1

    def breaking_load_of(self, strands: int) -> float:
        """In kN, or NaN. Four strands of an ANSI chain hold four times what one does."""
        quadruplex = 2 * self.duplex_kn if self.family == "ansi" else nan
        loads = (self.breaking_load_kn, self.duplex_kn, self.triplex_kn, quadruplex)
        return loads[strands - 1] if strands <= len(loads) else nan


def _read_chain(family: str, *cells: str) -> Chain:
    named = dict(zip(Chain._fields[1:-2], cells, strict=True))
    numbers = (nan if cell == "-" else float(cell.rstrip("*?")) for cell in cells)
    marked = (tuple(name for name, cell in named.items() if mark in cell) for mark in "*?")
    return Chain._make([family, *numbers, *marked])


CHAINS = {
    name: _read_chain(*cells) for name, *cells in map(str.split, _TABLE.strip().splitlines()[1:])
}


@lru_cache(1024)
def _folded(text: str) -> str:
    """Without the prefix of a standard or a maker: ``ANSI #40``, ``No. 40`` and ``RS40`` are 40."""
    text = re.sub(r"[\s_]+", "", re.sub("[‐-―−]", "-", caseless(text)))
    return re.sub(r"^(?:(?:ansi|asme|asa|iso|din|bs|rs|no\.?|#)-?)*0?|\.0+$", "", text)


def _spellings() -> dict[str, str]:
    spellings = {_folded(name): name for name in CHAINS}
    for name, chain in CHAINS.items():
        if chain.family == "ansi" and name != "ANSI-41":
            # ISO 606 numbers them by sixteenths of an inch, with a C where there is no roller.
            sixteenths = round(chain.pitch_mm * 16 / 25.4)
            letters = "ac" if chain.bush_diameter_mm == chain.roller_diameter_mm else "a"
            spellings |= {f"{sixteenths}{letter}": name for letter in letters}
    return spellings | {"85": "ANSI-41"}


_SPELLINGS = _spellings()
# Cyclists name the track chain by its pitch and inner width in inches, or by the width alone.
_INCH = r"""(?:["″”]|''|in(?:ch)?\.?)?"""
_TRACK_SIZE = re.compile(rf"(?:(?:1/2|½){_INCH}(?:[x×*]|by))?(?:1/8|⅛){_INCH}")


def read_name(text: object) -> tuple[str, int | None]:
    """The catalogue's name, and the strands if they are named: ``#60-2`` is two of ANSI-60."""
    folded = _folded(str(text)[:60])
    if folded in _SPELLINGS:
        return _SPELLINGS[folded], None
    if _TRACK_SIZE.fullmatch(folded):
        return "track", None
    size, _, strands = folded.rpartition("-")
    if size in _SPELLINGS and strands in map(str, range(1, MOST_STRANDS + 1)):
        return _SPELLINGS[size], int(strands)
    raise InputError(
        f"chain is {str(text)[:60]!r}; use {_ACCEPTED}.{suggestion(str(text)[:60], CHAINS)}"
    )


def find_chain(text: object) -> Chain:
    """By any of its names."""
    return CHAINS[read_name(text)[0]]


_ACCEPTED = "a name that pitchline chains lists, such as track, 08B, 40, 60-2 or 520"


@dataclass(frozen=True)
class ChainName(Input):
    """The input ``chain``. A checked name is the catalogue's, with any strands that it named."""

    @property
    def valid_values(self) -> str:
        return _ACCEPTED

    def check(self, value: object) -> Value:
        name, strands = read_name(value)
        return f"{name}-{strands}" if strands else name
