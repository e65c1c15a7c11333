"""Walks on directed graphs, given as a mapping from each node to those that it points to."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def distances(graph: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> dict[Node, int]:
    """The number of steps to each node that can be reached from `starts`, nearest first."""
    found = dict.fromkeys(starts, 0)
    queue = list(found)
    for node in queue:
        for target in graph.get(node, ()):
            if target not in found:
                found[target] = found[node] + 1
                queue.append(target)
    return found


def components(graph: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after those that it points to (Tarjan 1972).

    SciPy and NetworkX have this, but importing either takes longer than a whole derivation.
    """
    position = {node: i for i, node in enumerate(graph)}
    low: dict[Node, int] = {}
    stack: list[Node] = []
    found = []
    for root in graph:
        path = []
        if root not in low:
            low[root] = 0
            stack.append(root)
            path.append((root, iter(graph[root]), 0))
        while path:
            node, targets, height = path[-1]
            for target in targets:
                if target not in position:
                    continue
                if target not in low:
                    low[target] = len(stack)
                    path.append((target, iter(graph[target]), len(stack)))
                    stack.append(target)
                    break
                low[node] = min(low[node], low[target])
            else:
                path.pop()
                if low[node] == height:
                    found.append(sorted(stack[height:], key=position.__getitem__))
                    low.update(dict.fromkeys(stack[height:], len(position)))
                    del stack[height:]
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
    return found
