"""Charts as SVG text, on a white ground so that they read on dark pages too."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from harness.report import figure

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("none", "6 3", "2 3")
WIDTH = 820


def _text(x: float, y: float, words: str, anchor: str = "start", style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{style}>{escape(words)}</text>'


def _line(x0: float, y0: float, x1: float, y1: float, colour: str, dash: str = "none") -> str:
    return (f'<path d="M{x0:.1f} {y0:.1f}L{x1:.1f} {y1:.1f}" stroke="{colour}" '
            f'stroke-dasharray="{dash}"/>')


def _document(title: str, height: float, parts: list[str]) -> str:
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height:.0f}" '
        f'viewBox="0 0 {WIDTH} {height:.0f}" font-family="sans-serif" font-size="12" fill="#222">',
        f"<title>{escape(title)}</title>", '<rect width="100%" height="100%" fill="#fff"/>',
        _text(16, 26, title, style=' font-size="15" font-weight="bold"'), *parts, "</svg>\n"])


def bar_chart(title: str, labels: Sequence[str], panels: Mapping[str, Sequence[float]],
              reference: float | None = None, unit: str = "") -> str:
    """Panels side by side, each with a bar per label and its own scale from zero.

    With a reference, a line marks it and the bars that fall short of it change colour.
    """
    left, top, step = 28 + 7 * max(map(len, labels)), 64, 22
    room, bottom = (WIDTH - left - 8) / len(panels), top + step * len(labels)
    parts = [_text(left - 10, top + step * row + 14, label, "end")
             for row, label in enumerate(labels)]
    for number, (name, values) in enumerate(panels.items()):
        x = left + room * number
        scale = (room - 62) / (max(*values, reference or 0) or 1)
        parts.append(_text(x, top - 10, name, style=' font-weight="bold"'))
        for row, value in enumerate(values):
            short = reference is not None and value < reference
            parts += [f'<rect x="{x:.1f}" y="{top + step * row + 2}" width="{value * scale:.1f}" '
                      f'height="{step - 6}" fill="{COLOURS[short]}"/>',
                      _text(x + max(value, reference or 0) * scale + 5, top + step * row + 14,
                            figure(value) + unit)]
        if reference is not None:
            parts += [_line(x + reference * scale, top, x + reference * scale, bottom, "#222",
                            "3 2"),
                      _text(x + reference * scale, bottom + 14, f"{reference:g}{unit}", "middle")]
    return _document(title, bottom + 26, parts)


@dataclass(frozen=True)
class Axis:
    label: str
    logarithmic: bool = False

    def ticks(self, values: Sequence[float]) -> list[float]:
        """Round numbers that enclose the values. A linear axis includes zero."""
        if self.logarithmic:
            low, high = min(values), max(values)
            steps = (1, 2, 5) if high / low < 300 else (1,)
            ladder = [step * 10.0**power for step in steps for power in range(
                math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)]
            first = max(tick for tick in ladder if tick <= low)
            last = min(tick for tick in ladder if tick >= high and tick > first)
            return sorted(tick for tick in ladder if first <= tick <= last)
        low, high = min(0, *values), max(0, *values)
        high = high if high > low else 1
        unit = 10.0**math.floor(math.log10((high - low) / 8))
        step = next(unit * size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 8)
        return [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]

    def share(self, value: float, ticks: Sequence[float]) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        if self.logarithmic:
            return math.log(value / ticks[0]) / math.log(ticks[-1] / ticks[0])
        return (value - ticks[0]) / (ticks[-1] - ticks[0])


def line_chart(title: str, x_axis: Axis, y_axis: Axis,
               series: Mapping[str, Sequence[tuple[float, float]]]) -> str:
    """A line through each series' (x, y) points, with a legend on the right."""
    left, right, top, bottom = 72, WIDTH - 76 - 7 * max(map(len, series)), 48, 350
    x_ticks = x_axis.ticks([x for points in series.values() for x, _ in points])
    y_ticks = y_axis.ticks([y for points in series.values() for _, y in points])

    def across(x: float) -> float:
        return left + (right - left) * x_axis.share(x, x_ticks)

    def up(y: float) -> float:
        return bottom - (bottom - top) * y_axis.share(y, y_ticks)

    parts = [_text((left + right) / 2, bottom + 38, x_axis.label, "middle"),
             _text(-(top + bottom) / 2, 22, y_axis.label, "middle", ' transform="rotate(-90)"')]
    for tick in x_ticks:
        parts += [_line(across(tick), top, across(tick), bottom, "#ddd"),
                  _text(across(tick), bottom + 17, f"{tick:g}", "middle")]
    for tick in y_ticks:
        parts += [_line(left, up(tick), right, up(tick), "#ddd"),
                  _text(left - 7, up(tick) + 4, f"{tick:g}", "end")]
    for number, (name, points) in enumerate(series.items()):
        colour = COLOURS[number % len(COLOURS)]
        dash, y = DASHES[number // len(COLOURS) % len(DASHES)], top + 8 + 19 * number
        path = " ".join(f"{across(x):.1f},{up(y):.1f}" for x, y in points)
        parts += [f'<g stroke-width="2"><polyline points="{path}" fill="none" stroke="{colour}" '
                  f'stroke-dasharray="{dash}"/>{_line(right + 18, y, right + 44, y, colour, dash)}'
                  "</g>", _text(right + 50, y + 4, name),
                  *(f'<circle cx="{across(x):.1f}" cy="{up(y):.1f}" r="3" fill="{colour}"/>'
                    for x, y in points)]
    return _document(title, bottom + 52, parts)
