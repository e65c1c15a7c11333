"""A layered layout in Sugiyama's manner, in which labels take room as nodes do, so none overlap."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from statistics import fmean

GAP_X, GAP_Y = 0.17, 0.13  # inches
LIGHT = 1e-3  # the weight of a line that has to give way to the flows


@dataclass(eq=False)
class Spot:
    """A state, a label, or a bend of an arrow, with the room that it needs around its centre."""

    width: float = 0
    above: float = 0
    below: float = 0
    x: float = 0
    y: float = 0
    span: float = 0  # the width of its column
    weight: float = 1  # how firmly it keeps its place, and pulls its neighbours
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
    states: dict[str, Spot],
    rank: dict[str, int],
    labels: Sequence[tuple[str, str, Spot]],
    causes: Sequence[tuple[str, Spot]],
) -> tuple[list[list[Spot]], list[list[Spot]]]:
    """Give every spot its place. Returns each arrow's way, and each cause's way to its label."""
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
        _link(way)
        ways.append(way if first == tail else way[::-1])
    influences = _influences(columns, [(states[name], label) for name, label in causes])
    layers = [columns[i] for i in sorted(columns)]
    _order(layers)
    x = 0.0
    for layer in layers:
        width = max(spot.width for spot in layer)
        for spot in layer:
            spot.x, spot.span = x + width / 2, width
        x += width + GAP_X * (1 + 0.35 * min(len(layer), 4))
    for layer in [*layers, *layers[::-1]] * 30:
        _pack(layer, [_between(s.before + s.after or [s], s) for s in layer])
    return ways, influences


def _between(neighbours: list[Spot], spot: Spot) -> float:
    """Where a spot would like to be: level with the neighbours that weigh as much as it does."""
    alike = [other for other in neighbours if other.weight == spot.weight]
    if spot.weight == LIGHT:
        return fmean([n.y for n in neighbours], [1 if n in alike else 0.1 for n in neighbours])
    return fmean(other.y for other in alike or neighbours)


def _link(way: list[Spot]) -> None:
    """Make neighbours of the spots on a way from left to right."""
    for left, right in pairwise(way):
        if right not in left.after:
            left.after.append(right)
            right.before.append(left)


def _influences(columns: dict[int, list[Spot]], ends: list[tuple[Spot, Spot]]) -> list[list[Spot]]:
    """The ways from states to labels. Those to one label run together, as a river's branches do."""
    column_of = {spot: i for i, spots in columns.items() for spot in spots}
    bends: dict[tuple[Spot, int], Spot] = {}
    ways = []
    for state, label in ends:
        step = 1 if column_of[state] < column_of[label] else -1
        between = range(column_of[state] + step, column_of[label], step)
        for i in between:
            if (label, i) not in bends:
                bends[label, i] = Spot(weight=LIGHT)
                columns[i].append(bends[label, i])
        ways.append([state, *(bends[label, i] for i in between), label])
        if between:
            _link(ways[-1][::step])
    return ways


def _order(layers: list[list[Spot]]) -> None:
    """Sort each layer by its neighbours' places, back and forth, and keep the fewest crossings."""

    for layer in layers:
        _pack(layer, [0] * len(layer))
    tried = []
    for sweep in range(8):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            layer.sort(
                key=lambda s: fmean(n.y for n in (s.after if sweep % 2 else s.before) or [s])
            )
            _pack(layer, [0] * len(layer))
        tried.append((sum(map(_crossings, layers)), [list(layer) for layer in layers]))
    layers[:] = min(tried, key=lambda attempt: attempt[0])[1]
    for layer in layers:
        _pack(layer, [0] * len(layer))
    for before, layer in pairwise(layers):
        for spot in [spot for spot in layer if spot.weight == LIGHT]:
            _move_to_best_place(spot, layer, before)


def _crossings(layer: list[Spot]) -> float:
    """Of the lines to the next layer. Their steepness breaks ties."""
    lines = [(a.y, b.y) for a in layer for b in a.after]
    crossed = sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(lines, 2))
    return crossed + 0.1 * sum(abs(a - b) for a, b in lines)


def _move_to_best_place(spot: Spot, layer: list[Spot], before: list[Spot]) -> None:
    others = [other for other in layer if other is not spot]

    def cost(place: int) -> float:
        layer[:] = [*others[:place], spot, *others[place:]]
        _pack(layer, [0] * len(layer))
        return _crossings(before) + _crossings(layer)

    cost(min(range(len(layer)), key=cost))


def _pack(layer: list[Spot], wanted: Sequence[float]) -> None:
    """The heights nearest to those wanted that keep the order and leave each spot its room."""
    offsets = [0.0]
    for upper, lower in pairwise(layer):
        offsets.append(offsets[-1] + upper.below + GAP_Y + lower.above)
    packed = [y - offset for y, offset in zip(wanted, offsets, strict=True)]
    fitted = _rising(packed, [spot.weight for spot in layer])
    for spot, y, offset in zip(layer, fitted, offsets, strict=True):
        spot.y = round(float(y) + offset, 6)


def _rising(values: Sequence[float], weights: Sequence[float]) -> list[float]:
    """The nearest values that never fall, by pooling adjacent violators.

    SciPy has this, but importing it takes a quarter of a report's time.
    """
    pools: list[tuple[float, float, int]] = []  # mean, weight, length
    for mean, weight in zip(values, weights, strict=True):
        length = 1
        while pools and pools[-1][0] > mean:
            before, more, longer = pools.pop()
            mean = (before * more + mean * weight) / (more + weight)
            weight, length = weight + more, length + longer
        pools.append((mean, weight, length))
    return [mean for mean, _, length in pools for _ in range(length)]
