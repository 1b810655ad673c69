"""Symbols spelt in ASCII, for words that go into a CSV file, which Excel would garble."""

import re
import unicodedata

_SYMBOLS = str.maketrans(
    {"°": " deg", "·": " ", "²": "^2", "³": "^3", "×": "x", "−": "-", "–": "-", "—": "-"}
    | {"≤": "<=", "≥": ">=", "±": "+/-", "≈": "~", "…": "...", "′": "'", "’": "'", "√": "sqrt "}
    | {"“": '"', "”": '"', "½": "1/2", "\xa0": " "}
)
_MICRO = re.compile("[µμ](?=[a-z])")
_OTHER = re.compile(r"[^\x00-\x7f]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def caseless(text: str) -> str:
    """For comparing a name, also in the full-width letters that East Asian keyboards give."""
    return text.translate(_FULL_WIDTH).casefold()


def in_ascii(text: str) -> str:
    """``12 deg``, ``N m``, ``um`` and ``alpha`` for ``12°``, ``N·m``, ``µm`` and ``α``."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=[ (\[])°|^°", "deg", _MICRO.sub("u", text)).translate(_SYMBOLS)
    return _OTHER.sub(lambda found: _by_name(found[0]), text)


def _by_name(character: str) -> str:
    base = unicodedata.normalize("NFKD", character)[0]
    return base if base.isascii() else unicodedata.name(base, "?").split()[-1].lower()
