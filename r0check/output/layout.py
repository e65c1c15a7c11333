"""A layered layout in Sugiyama's manner, in which labels take room as nodes do, so none overlap."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from statistics import fmean

from scipy.optimize import isotonic_regression

GAP_X, GAP_Y = 0.17, 0.13  # inches


@dataclass(eq=False)
class Spot:
    """A state, a label, or a bend of an arrow, with the room that it needs around its centre."""

    width: float = 0
    above: float = 0
    below: float = 0
    x: float = 0
    y: float = 0
    before: list["Spot"] = field(default_factory=list)
    after: list["Spot"] = field(default_factory=list)


def ranks(names: Sequence[str], edges: Sequence[tuple[str, str]]) -> dict[str, int]:
    """Each state's column: the longest way to it, once arrows that close a cycle are ignored."""
    finished: list[str] = []
    seen = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for head in [head for tail, head in edges if tail == name]:
                visit(head)
            finished.append(name)

    for name in names:
        visit(name)
    rank = dict.fromkeys(reversed(finished), 0)
    for name in rank:
        earlier = [
            t for t, head in edges if head == name and finished.index(t) > finished.index(name)
        ]
        rank[name] = max((rank[tail] + 1 for tail in earlier), default=0)
    return rank


def arrange(
    states: dict[str, Spot], rank: dict[str, int], labels: Sequence[tuple[str, str, Spot]]
) -> list[list[Spot]]:
    """Give every spot its place, and return each arrow's way from its tail to its head."""
    columns: dict[int, list[Spot]] = defaultdict(list)
    for name, spot in states.items():
        columns[2 * rank[name]].append(spot)
    ways = []
    for tail, head, label in labels:
        first, last = sorted((tail, head), key=rank.__getitem__)
        between = range(2 * rank[first] + 1, max(2 * rank[last], 2 * rank[first] + 2))
        way = [label if i == len(between) // 4 * 2 else Spot() for i in range(len(between))]
        for column, spot in zip(between, way, strict=True):
            columns[column].append(spot)
        way = [states[first], *way, states[last]]
        for left, right in pairwise(way):
            left.after.append(right)
            right.before.append(left)
        ways.append(way if first == tail else way[::-1])
    layers = [columns[i] for i in sorted(columns)]
    _order(layers)
    x = 0.0
    for layer in layers:
        width = max(spot.width for spot in layer)
        for spot in layer:
            spot.x = x + width / 2
        x += width + GAP_X * (1 + 0.35 * min(len(layer), 4))
    for layer in [*layers, *layers[::-1]] * 30:
        _pack(layer, [fmean(n.y for n in s.before + s.after or [s]) for s in layer])
    return ways


def _order(layers: list[list[Spot]]) -> None:
    """Sort each layer by its neighbours' places, back and forth, and keep the fewest crossings."""

    def crossings() -> int:
        lines = [[(a.y, b.y) for a in layer for b in a.after] for layer in layers]
        return sum(
            (a - c) * (b - d) < 0 for own in lines for (a, b), (c, d) in combinations(own, 2)
        )

    for layer in layers:
        _pack(layer, [0] * len(layer))
    tried = []
    for sweep in range(8):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            layer.sort(
                key=lambda s: fmean(n.y for n in (s.after if sweep % 2 else s.before) or [s])
            )
            _pack(layer, [0] * len(layer))
        tried.append((crossings(), [list(layer) for layer in layers]))
    layers[:] = min(tried, key=lambda found: found[0])[1]


def _pack(layer: list[Spot], wanted: Sequence[float]) -> None:
    """The heights nearest to those wanted that keep the order and leave each spot its room."""
    offsets = [0.0]
    for upper, lower in pairwise(layer):
        offsets.append(offsets[-1] + upper.below + GAP_Y + lower.above)
    fitted = isotonic_regression([y - offset for y, offset in zip(wanted, offsets, strict=True)]).x
    for spot, y, offset in zip(layer, fitted, offsets, strict=True):
        spot.y = round(float(y) + offset, 6)
