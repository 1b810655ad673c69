"""Sections as one HTML file that holds its own style, scripts and data."""

import json
import re
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from studies.report.blocks import Profiler, Section
from studies.report.plots import THEME


def render(title: str, sections: Sequence[Section], *, subtitle: str = "") -> bytes:
    """The page, in UTF-8. Sections with nothing in them are left out."""
    sections = [section for section in sections if section.blocks]
    scripts = [_asset("downloads.js"), _asset("figures.js")]
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Profiler):
            scripts += [block.predictor, _asset("profiler.js")]
    page = _template().render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        theme=THEME,
        style=Markup(_asset("style.css")),
        version=version("pitchline"),
    )
    # A file name that is not valid UTF-8 reaches Python with lone surrogates in it.
    body, *end = page.encode("utf-8", "replace").rpartition(b"</body>")
    contents = [_plotly_script(), *(script.encode("utf-8", "replace") for script in scripts)]
    tags = (part for content in contents for part in (b"<script>", content, b"</script>\n"))
    return b"".join([body, *tags, *end])


def _plotly_script() -> bytes:
    """As text it would take four bytes a character, and a tenth of a second to pass through."""
    try:
        return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    except OSError:
        from plotly.offline import get_plotlyjs

        return str(get_plotlyjs()).encode()


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"data": _embedded, "anchor": _anchor, "kind": _kind}
    return environment.from_string(_asset("page.html"))


def _asset(name: str) -> str:
    return (files("studies.report") / "assets" / name).read_text(encoding="utf-8")


def _embedded(data: Any) -> Markup:
    """JSON that no text inside it can break out of its script element."""
    text = json.dumps(data, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


def _kind(block: object) -> str:
    return type(block).__name__
