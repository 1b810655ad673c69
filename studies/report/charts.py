"""A model's own charts as figures, and the page that shows one case."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from chain_core import Chart, Series
from doe.wording import listed
from studies.report import plots
from studies.report.blocks import Block, Bullets, Figure, Section, Text, table_of
from studies.report.page import render
from studies.report.plots import Plain

LIMITS_TITLE = "What the model leaves out"
# More curves than this are hard to tell apart by colour alone.
_FEW_CURVES = 3
# What is more than a screen or two is folded.
FEW_FIGURES, _FEW_ROWS = 4, 24


def chart_page(
    title: str,
    *,
    lead: Sequence[str] = (),
    tables: Mapping[str, pd.DataFrame] | None = None,
    charts: Sequence[Chart] = (),
    limits: Sequence[str] = (),
) -> str:
    """The HTML of a page on one case: its answer, figures, tables and caveats.

    Every argument is plain text. A table's index is left out, and its numbers are shown to five
    digits; pass them as text to show others.
    """
    answer: list[Block] = [Text(sentence, lead=not place) for place, sentence in enumerate(lead)]
    answer += headline_figures(charts)
    others = [chart for chart in charts if not chart.headline]
    frames = tables or {}
    is_long = sum(map(len, frames.values())) > _FEW_ROWS
    more = listed((chart.title[:1].lower() + chart.title[1:] for chart in others), most=3)
    sections = [
        Section("The answer", answer),
        Section(LIMITS_TITLE, [Bullets("", limits)] if limits else []),
        Section(
            "Figures", chart_figures(others), f"The workings: {more}." * (len(others) > FEW_FIGURES)
        ),
        Section(
            "Tables",
            [table_of(name, frame) for name, frame in frames.items()],
            f"{listed(frames)}, in full." * is_long,
        ),
    ]
    return render(title, sections).decode()


def headline_figures(charts: Sequence[Chart]) -> list[Figure]:
    return chart_figures([chart for chart in charts if chart.headline])


def chart_figures(charts: Sequence[Chart], *, half: bool = True) -> list[Figure]:
    return [_figure(chart, half) for chart in charts]


def _figure(chart: Chart, half: bool) -> Figure:
    names = list(dict.fromkeys(series.name for series in chart.series))
    traces = [trace for place, name in enumerate(names) for trace in _traces(chart, name, place)]
    traces.sort(key=lambda trace: trace.get("line", {}).get("width") != 0)  # Bands lie beneath.
    x = plots.axis(chart.x_label, log=chart.log_x)
    y = plots.axis(chart.y_label, log=chart.log_y, width=40)
    if not all(plots.is_numeric(series.x) for series in chart.series):
        x["type"] = "category"
    plot = plots.plot(traces, x, y, height=320 if half else 400, showlegend=len(names) > 1)
    if chart.series and all(_is_named_bars(series) for series in chart.series):
        plot = _laid_down(plot)
    elif chart.to_scale:
        _set_to_scale(plot, chart)
    drawn = sum(len(_drawn_rows(series, chart)) for series in chart.series)
    note = plots.sampling_note(drawn, sum(len(series.x) for series in chart.series))
    return Figure(chart.title, chart.caption + note, plot, half=half)


def _traces(chart: Chart, name: str, place: int) -> list[Plain]:
    """Series of one name share a colour and a legend entry. A dashed pair of them is a band."""
    group = [series for series in chart.series if series.name == name]
    dashed = [series for series in group if series.style == "dashed"]
    traces = []
    if len(dashed) == 2 and not chart.to_scale and np.array_equal(dashed[0].x, dashed[1].x):
        rows = np.union1d(*(_drawn_rows(series, chart) for series in dashed))
        x, low, high = (np.asarray(part)[rows] for part in (dashed[0].x, dashed[0].y, dashed[1].y))
        alpha = 0.16 if _curve_count(chart) <= _FEW_CURVES else 0.07
        traces = plots.band(name, x, low, high, plots.colour(place), alpha)
        group = [series for series in group if series not in dashed]
    in_legend = len(traces) if group else -1
    traces += [_trace(series, place, chart) for series in group]
    for trace in traces:
        trace |= {"legendgroup": str(place), "showlegend": trace is traces[in_legend]}
    return traces


def _curve_count(chart: Chart) -> int:
    return len({series.name for series in chart.series if series.style == "line"})


def _drawn_rows(series: Series, chart: Chart) -> NDArray[np.intp]:
    if chart.to_scale or series.style == "bars":
        return np.arange(len(series.y))
    if series.style == "points":
        return plots.sample(len(series.y), series.y)
    return plots.envelope(series.y)


def _trace(series: Series, place: int, chart: Chart) -> Plain:
    colour, rows = plots.colour(place), _drawn_rows(series, chart)
    x, y = np.asarray(series.x)[rows], np.asarray(series.y, float)[rows]
    if series.style == "bars":
        return plots.trace("bar", series.name, x, y, marker={"color": colour})
    if series.style == "points":
        symbol = "circle" if chart.to_scale else plots.SYMBOLS[place % len(plots.SYMBOLS)]
        small = {"size": 4, "opacity": 1} if chart.to_scale and len(y) > 20 else {}
        most = max(len(other.y) for other in chart.series if other.style == "points")
        size = {"size": 12 if len(y) == 1 else plots.marker_size(most)}
        return plots.points(series.name, x, y, colour, symbol, **(size | small))
    if series.style == "line-points" and not chart.to_scale:
        return plots.marked_line(series.name, x, y, place)
    if series.style == "line" and not chart.to_scale and _curve_count(chart) > _FEW_CURVES:
        trace = plots.marked_line(series.name, x, y, place)
        trace["marker"]["maxdisplayed"] = 6 + place % 3
        return trace
    trace = plots.line(series.name, x, y, colour, "dash" if series.style == "dashed" else "solid")
    is_detailed = chart.to_scale and max(len(other.y) for other in chart.series) > 500
    if is_detailed or len(y) < len(series.y):
        trace["line"]["width"] = 1.2
    if series.style == "line-points":
        trace |= {"mode": "lines+markers", "marker": {"size": 3.5}}
    return trace


def _is_named_bars(series: Series) -> bool:
    return series.style == "bars" and not plots.is_numeric(series.x)


def _laid_down(plot: Plain) -> Plain:
    """Named bars lie on their side, where their names can be read on a narrow page."""
    traces = [bar | {"x": bar["y"], "y": bar["x"], "orientation": "h"} for bar in plot["data"]]
    names = plot["layout"]["xaxis"] | {"autorange": "reversed", "showgrid": False}
    height = max(240, 110 + 26 * sum(len(bar["x"]) for bar in traces))
    legend: Plain = {"showlegend": len(traces) > 1, "legend": plots.WIDE_LEGEND}
    return plots.plot(traces, plot["layout"]["yaxis"], names, height=height, **legend)


def _set_to_scale(plot: Plain, chart: Chart) -> None:
    """Equal scales, some air around the drawing, and a height that suits its shape."""
    layout = plot["layout"]
    layout["yaxis"] |= {"scaleanchor": "x", "scaleratio": 1}
    x = np.concatenate([[], *(series.x for series in chart.series)])
    y = np.concatenate([[], *(series.y for series in chart.series)])
    drawn = np.isfinite(x) & np.isfinite(y)
    if not (drawn.any() and np.ptp(x[drawn]) > 0):
        return
    air = 0.03 * max(np.ptp(x[drawn]), np.ptp(y[drawn]))
    for name, extent in (("xaxis", x[drawn]), ("yaxis", y[drawn])):
        layout[name]["autorangeoptions"] = {"include": [extent.min() - air, extent.max() + air]}
    plot["aspect"] = np.ptp(y[drawn]) / np.ptp(x[drawn])
