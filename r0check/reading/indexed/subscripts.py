"""The subscripts and sums in a formula. All other text is left to the parser of plain formulas."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

from r0check.errors import InputError, listing
from r0check.method.indexed.system import (
    RELATIONS,
    Cells,
    Groups,
    Place,
    Range,
    Ref,
    Subscript,
)
from r0check.reading.formula import MAX_LENGTH, MAX_NESTING, NUMBER
from r0check.reading.spelling import WORD, Names, plain

_MARK = re.compile(rf"{NUMBER}|(?P<word>{WORD})(?:\[(?P<subscripts>[^][]*)\]|(?P<call>\s*\())?")
_RANGE = re.compile(rf"\s*({WORD})\s*(?:({'|'.join(RELATIONS)})(.+))?", re.DOTALL)
_REDUCTIONS = {"sum": "sum", "prod": "prod", "product": "prod", "max": "max", "min": "min"}
_JOINS = {"sum": ("(", " + ", "0"), "prod": ("(", "*", "1")}
_JOINS |= {"max": ("Max(", ", ", "0"), "min": ("Min(", ", ", "0")}


@dataclass(frozen=True)
class Reduction:
    op: str
    body: "Pieces"
    over: Range


Pieces = list[str | Ref | Reduction]


class Subscripts:
    """Cuts formulas into plain text, names with subscripts, and sums."""

    def __init__(self, indices: Mapping[str, Groups], names: Names) -> None:
        self.indices, self.names = indices, names
        self.cut = cache(self._cut_whole)

    def _cut_whole(self, formula: str) -> Pieces:
        if len(formula) > MAX_LENGTH:
            raise InputError(f"the formula passes the limit of {MAX_LENGTH:,} characters.")
        formula = formula.replace("≠", "!=").replace("≤", "<=").replace("≥", ">=")
        return self._cut(plain(formula).replace("][", ","), 0)

    def _cut(self, text: str, depth: int) -> Pieces:
        if depth > MAX_NESTING:
            raise InputError(f"sums are nested past the limit of {MAX_NESTING}.")
        pieces, done = Pieces(), 0
        for mark in _MARK.finditer(text):
            if mark.start() < done:
                continue
            if mark["subscripts"] is not None:
                pieces += [text[done : mark.start()], *self._ref(mark["word"], mark["subscripts"])]
                done = mark.end()
            elif mark["call"] and (op := _REDUCTIONS.get(mark["word"].lower())):
                (body, *rest), end = _arguments(text, mark.end())
                if ranges := self._ranges(op, rest):
                    inner = self._cut(body, depth + len(ranges))
                    for over in reversed(ranges):
                        inner = [Reduction(op, inner, over)]
                    pieces += [text[done : mark.start()], *inner]
                    done = end
        return [*pieces, text[done:]]

    def _ref(self, word: str, inside: str) -> Pieces:
        """In βS[a], the subscript is that of S."""
        *factors, name = self.names.readings(word)[0]
        try:
            subscripts = tuple(map(self._subscript, inside.split(",")))
        except InputError as error:
            raise InputError(f"{word}[{inside[:40]}]: {error}") from None
        return ["".join(f" {factor}*" for factor in factors), Ref(name, subscripts)]

    def _subscript(self, text: str) -> Subscript:
        text = text.strip()
        step = re.fullmatch(rf"({WORD})(?:\s*([-+])\s*([0-9]{{1,9}}))?", text)
        if step and (index := self.names.name(step[1])) in self.indices:
            return Subscript(index, int(step[2] + step[3]) if step[2] else 0)
        if re.fullmatch(r"[0-9]{1,9}", text):
            return Subscript("", int(text))
        label = text.strip("'\"")
        places = {g.index(label) + 1 for g in self.indices.values() if label in g}
        if len(places) > 1:
            raise InputError(f"two indices have the label {label}. Write its number, from 1.")
        if not places:
            raise InputError(
                f"{text[:40] or 'an empty subscript'} is no index, number or label. [indices] has "
                f"{listing(self.indices)}, and [ ] hold only subscripts: use ( ) for a product."
            )
        return Subscript("", places.pop())

    def _ranges(self, op: str, arguments: Sequence[str]) -> list[Range]:
        """What a call runs over. A maximum of plain arguments runs over nothing."""
        parts = [_RANGE.fullmatch(argument) for argument in arguments]
        if parts and all(part and self.names.name(part[1]) in self.indices for part in parts):
            return [self._range(*part.groups()) for part in parts if part]
        if op in ("max", "min"):
            return []
        unknown = [p[1] for p in parts if p and self.names.name(p[1]) not in self.indices]
        if unknown:
            raise InputError(f"{op} runs over {unknown[0]}, which is not in [indices].")
        raise InputError(f"write {op}(term, index) or {op}(term, j != i).")

    def _range(self, index: str, relation: str | None, limit: str | None) -> Range:
        if relation and limit:
            return Range(self.names.name(index), relation, self._subscript(limit))
        return Range(self.names.name(index))


def _arguments(text: str, start: int) -> tuple[list[str], int]:
    """Those of the call whose bracket opens just before `start`, and where it ends."""
    arguments, depth = [], 0
    for sign in re.compile(r"[][(){},]").finditer(text, start):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if depth < 0 or (depth == 0 and sign[0] == ","):
            arguments.append(text[start : sign.start()])
            start = sign.end()
        if depth < 0:
            return arguments, start
    raise InputError(f"syntax error: a bracket is never closed in {text[start:][:60]!r}.")


def scoped(pieces: Pieces, bound: frozenset[str]) -> Iterator[tuple[str | Ref | Range, set[str]]]:
    """Each text, name and range, with the indices that have a group there."""
    for piece in pieces:
        if isinstance(piece, Reduction):
            inner = scoped(piece.body, bound | {piece.over.over})
            yield from chain([(piece.over, set(bound))], inner)
        else:
            yield piece, set(bound)


def size(pieces: Pieces, kept: Mapping[str, Sequence[int]]) -> int:
    """How many names a formula has with its sums written out."""
    sums = [piece for piece in pieces if isinstance(piece, Reduction)]
    inner = sum(len(kept[piece.over.over]) * max(1, size(piece.body, kept)) for piece in sums)
    return inner + sum(isinstance(piece, Ref) for piece in pieces)


def spelled(pieces: Pieces, cells: Cells, at: Place) -> str:
    """A formula at one place, as plain text."""

    def spell(piece: Ref | Reduction) -> str:
        if isinstance(piece, Ref):
            return cells.name(piece, at) or "(0)"
        start, between, empty = _JOINS[piece.op]
        parts = [f"({spelled(piece.body, cells, inner)})" for inner in cells.within(piece.over, at)]
        return f"{start}{between.join(parts) or empty})"

    return joined(pieces, spell)


def joined(pieces: Pieces, spell: Callable[[Ref | Reduction], str]) -> str:
    """With a space wherever two names would otherwise run together."""
    text = ""
    for piece in filter(None, pieces):
        words = piece if isinstance(piece, str) else spell(piece)
        touches = re.fullmatch(r"\w", text[-1:]) and re.match(r"\w", words)
        opens = text[-1:].isalnum() and not isinstance(piece, str)
        text += f" {words}" if touches or opens else words
    return text
