"""Pictures in inline SVG: intervals in a table, a line with its band, and dots with their bars.

Coordinates are percentages, so that a picture fits any width and its text keeps its size.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from skstrat._report.markup import header_row, tag
from skstrat._report.rounding import Range, Scale

Path = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: list[float]
    scale: Scale

    @classmethod
    def around(cls, numbers: Iterable[float], scale: Scale, n_steps: int = 4) -> "Axis":
        """From one round number to another, within the metric's limits."""
        finite = [number for number in numbers if math.isfinite(number)] or [0.0]
        low, high = min(finite), max(finite)
        if math.isclose(low, high):
            low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
        power = 10.0 ** math.floor(math.log10((high - low) / n_steps))
        step = next(k * power for k in (1, 2, 2.5, 5, 10) if k * power * n_steps >= high - low)
        steps = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
        ticks = [min(max(k * step, scale.limits[0]), scale.limits[1]) for k in steps]
        return cls(ticks[0], ticks[-1], sorted(set(ticks)), scale)

    def at(self, number: float) -> float:
        share = (number - self.low) / (self.high - self.low)
        return round(100 * min(max(share, 0), 1), 2)

    def labels(self) -> list[Element]:
        """For a horizontal axis."""
        return [
            tag("text", self.scale.plain(tick), x=f"{self.at(tick)}%", y="1em", class_="across")
            for tick in self.ticks
        ]


@dataclass(frozen=True)
class Row:
    name: str
    results: Sequence[Range | None]  # one for each column of intervals
    note: str = ""


def _ends(results: Iterable[Range | None]) -> list[float]:
    return [end for each in results if each for end in (each.low, each.value, each.high)]


def interval_table(
    titles: Sequence[str], rows: Sequence[Row], scale: Scale, mark: float | None = None
) -> Element:
    """Each row's name, then its intervals as text and on one axis, then its note.

    `mark` is drawn as a dashed line through all rows.
    """
    results = [result for row in rows for result in row.results]
    n_columns = len(rows[0].results)
    axis = Axis.around(_ends(results) + ([] if mark is None else [mark]), scale, 4 // n_columns)
    head = header_row(titles)
    for cell in head[1:-1]:
        cell.set("colspan", "2")
    body = []
    for row in rows:
        cells = [cell for result in row.results for cell in _cells(result, axis, mark)]
        body.append(tag("tr", tag("th", row.name, scope="row"), *cells, tag("td", row.note)))
    ruler = [tag("td"), tag("td", tag("svg", *axis.labels()), class_="plot")] * n_columns
    body.append(tag("tr", tag("td"), *ruler, tag("td"), class_="ruler", aria_hidden="true"))
    return tag("table", tag("thead", head), tag("tbody", *body), class_=f"intervals of-{n_columns}")


def _cells(result: Range | None, axis: Axis, mark: float | None) -> list[Element]:
    if result is None:
        return [tag("td", "unknown", class_="number quiet"), tag("td", class_="plot")]
    value, ends = axis.scale.parts(result)
    text = tag("td", tag("b", value), " ", tag("span", f"({ends or 'exact'})"), class_="number")
    picture = tag("svg", *_interval(result, axis, mark), aria_hidden="true")
    return [text, tag("td", picture, class_="plot")]


def _interval(result: Range, axis: Axis, mark: float | None) -> list[Element]:
    low, value, high = (f"{axis.at(end)}%" for end in (result.low, result.value, result.high))
    return [
        *(_upright(axis.at(tick), "grid") for tick in axis.ticks),
        *([] if mark is None else [_upright(axis.at(mark), "mark")]),
        tag("line", x1=low, x2=high, y1="50%", y2="50%", class_="range"),
        tag("circle", cx=value, cy="50%", r=4.5),
    ]


def _upright(x: float, kind: str) -> Element:
    return tag("line", x1=f"{x}%", x2=f"{x}%", y1=0, y2="100%", class_=kind)


def line_chart(
    points: Sequence[tuple[float, Range]],
    across: Axis,
    scale: Scale,
    titles: tuple[str, str],
    guide: Path = (),
) -> Element:
    """A line through the estimates, in the band of their intervals. `guide` is a dashed line."""
    up = Axis.around(_ends(result for _, result in points) + [y for _, y in guide], scale)
    outline = [(x, y.low) for x, y in points] + [(x, y.high) for x, y in reversed(points)]
    paths = [("band", outline), ("mark", guide), ("line", [(x, y.value) for x, y in points])]
    return _chart(across, up, titles, paths)


def cross_chart(
    points: Sequence[tuple[Range, Range]], axis: Axis, titles: tuple[str, str], guide: Path
) -> Element:
    """Dots on a line, each with a bar for the interval of either coordinate."""
    dots = [(x.value, y.value) for x, y in points]
    bars = [[(x.low, y.value), (x.high, y.value)] for x, y in points]
    bars += [[(x.value, y.low), (x.value, y.high)] for x, y in points]
    paths = [*(("bar", bar) for bar in bars), ("mark", guide), ("line", dots)]
    return _chart(axis, axis, titles, paths, dots)


def _chart(
    across: Axis,
    up: Axis,
    titles: tuple[str, str],
    paths: Iterable[tuple[str, Path]],
    dots: Path = (),
) -> Element:
    def down(y: float) -> str:
        return f"{100 - up.at(y):.2f}"

    parts = [_upright(across.at(tick), "grid") for tick in across.ticks]
    for tick in up.ticks:
        at = f"{down(tick)}%"
        parts.append(tag("line", x1=0, x2="100%", y1=at, y2=at, class_="grid"))
        parts.append(tag("text", up.scale.plain(tick), x=-8, y=at, class_="up"))
    lines = (
        tag("polyline", points=" ".join(f"{across.at(x)},{down(y)}" for x, y in path), class_=kind)
        for kind, path in paths
        if path
    )
    parts.append(tag("svg", *lines, viewBox="0 0 100 100", preserveAspectRatio="none"))
    parts += [tag("circle", cx=f"{across.at(x)}%", cy=f"{down(y)}%", r=3) for x, y in dots]
    parts.append(tag("svg", tag("g", *across.labels(), transform="translate(0 6)"), y="100%"))
    picture = tag("svg", *parts, role="img", aria_label=f"{titles[1]}, against: {titles[0]}")
    return tag("div", tag("p", titles[1]), picture, tag("p", titles[0]), class_="chart")
