"""The report's bar charts, as SVG. Matplotlib would take longer over each than the derivation."""

import html
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from r0check.method.spectral import Array
from r0check.output.prose import in_unicode

BLUE, RED, GREY = "#0072B2", "#D55E00", "#555"  # as in the notebooks' figures
WIDTH, ROW, MAX_BARS = 440, 22, 20
Bar = tuple[str, float, float]  # a parameter, its figure, and the margin of error of that


def _svg(height: float, parts: Sequence[str]) -> bytes:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH * 1.15:.0f}" viewBox="0 0 {WIDTH} '
        f'{height}" font-family="Georgia, serif" font-size="13">{"".join(parts)}</svg>'
    ).encode()


def _text(x: float, y: float, anchor: str, markup: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{markup}</text>'


def _line(x: float, y: float, to_x: float, to_y: float, style: str = "") -> str:
    return f'<path d="M{x:.1f} {y:.1f}L{to_x:.1f} {to_y:.1f}" stroke="black" {style}/>'


def _rectangle(x: float, y: float, width: float, height: float, colour: str) -> str:
    size = f'width="{width:.1f}" height="{height:.1f}"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{colour}"/>'


def _name(name: str) -> str:
    head, *below = re.split(r"_|(?<=\D)(?=\d+$)", name[:16], maxsplit=1)
    head, tail = (html.escape(in_unicode(part)) for part in (head, "".join(below)))
    return f'<tspan font-style="italic">{head}<tspan dy="3" font-size="10">{tail}</tspan></tspan>'


def bars(figures: Sequence[Bar], axis: str) -> bytes:
    """The largest figures, each with its value written beside it."""
    shown = sorted(figures, key=lambda bar: -round(abs(bar[1]), 9))[:MAX_BARS]
    low = min(0, *(value - margin for _, value, margin in shown))
    high = max(0, *(value + margin for _, value, margin in shown))
    names = 12 + 7 * max(len(in_unicode(name[:16])) for name, _, _ in shown)
    left, right = names + (50 if low < 0 else 0), WIDTH - 50

    def x(value: float) -> float:
        return left + (right - left) * (value - low) / (high - low or 1)

    def row(y: float, name: str, value: float, margin: float) -> Iterator[str]:
        yield _text(names - 6, y + 4, "end", _name(name))
        width = abs(x(value) - x(0))
        yield _rectangle(x(min(value, 0)), y - 7, width, 14, RED if value > 0 else BLUE)
        yield _line(x(value - margin), y, x(value + margin), y)
        digits = f"{value:+.2f}" if margin or abs(value) >= 0.1 else f"{value:+.2g}"
        if value < 0:
            yield _text(x(value - margin) - 4, y + 4, "end", digits.replace("-", "−"))
        else:
            yield _text(x(value + margin) + 4, y + 4, "start", digits)

    bottom = ROW * len(shown) + 2
    parts = [part for k, bar in enumerate(shown) for part in row(ROW * (k + 0.5), *bar)]
    parts += [_line(x(0), 0, x(0), bottom), _text(WIDTH / 2, bottom + 18, "middle", axis)]
    return _svg(bottom + 24, parts)


def histogram(draws: Array) -> bytes:
    """R0's draws but for the highest 1 %, with the line R0 = 1."""
    low, high = min(draws.min(), 1), max(np.quantile(draws, 0.99), 1)
    step = _tick((high - low) / 6 or 1)
    low, high = step * math.floor(low / step - 0.01), step * math.ceil(high / step + 0.01)
    counts, edges = np.histogram(draws, 50, (low, high))
    shares, left, bottom = counts / len(draws), 55, 140

    def x(value: float) -> float:
        return float(left + (WIDTH - left - 15) * (value - low) / (high - low))

    parts = []
    for share, start, end in zip(shares, edges, edges[1:], strict=False):
        height = 120 * share / shares.max()
        parts.append(_rectangle(x(start), bottom - height, x(end) - x(start) - 0.5, height, BLUE))
    for tick in np.arange(low, high + step / 2, step):
        label = f"{round(tick, 12) + 0.0:g}"
        parts += [_line(x(tick), bottom, x(tick), bottom + 4), _text(x(tick), 158, "middle", label)]
    parts += [_line(left, bottom, WIDTH - 15, bottom), _line(left, 20, left, bottom)]
    parts += [
        _text(left - 4, 25, "end", f"{shares.max():.1%}"),
        _text(left - 4, bottom, "end", "0"),
    ]
    parts.append('<text transform="translate(14 85) rotate(-90)" text-anchor="middle">')
    parts.append("Share of draws</text>")
    parts.append(_line(x(1), 16, x(1), bottom, 'stroke-dasharray="2 3"'))
    parts += [_text(x(1), 12, "middle", "R₀ = 1"), _text((left + WIDTH) / 2, 176, "middle", "R₀")]
    return _svg(182, parts)


def _tick(least: float) -> float:
    """The next of 1, 2, 5, 10, …"""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * n for n in (1, 2, 5, 10) if power * n >= least)
