"""The ways to cut a run of letters, such as βSI or m1S1, into names."""

import re
from collections.abc import Callable, Iterator

from r0check.algebra.printing import GREEK

MAX_LETTERS, MAX_WAYS = 40, 4
FUNCTIONS = ("exp", "sqrt", "log", "sin", "cos")
_SPELLED = "(?:var)?(?:" + "|".join(sorted(GREEK.values(), key=len, reverse=True)) + ")"
_LETTER = rf"(?:{_SPELLED}|[^\W\d_])"
_MARKS = r"['\u0300-\u036f]*"
_SYMBOL = re.compile(rf"{_LETTER}{_MARKS}(?:[_‿]*\d+|[_‿]+[^\W_])?{_MARKS}")
# A name that the file shows nowhere else: a letter with its subscript, which a PDF puts in line
_NEW = re.compile(rf"{_LETTER}{_MARKS}[A-Za-z\d]{{0,3}}(?:[_‿]+[^\W_][A-Za-z\d]{{0,2}})*{_MARKS}")
Test = Callable[[str], bool]


def is_symbol(word: str) -> bool:
    """Whether this is one letter, or a Greek one spelt out, with at most a simple subscript."""
    return bool(_SYMBOL.fullmatch(word))


def letters(word: str) -> list[str]:
    return _SYMBOL.findall(word)


def cuts(word: str, is_known: Test, is_population: Test) -> list[list[str]]:
    """The ways to read a word that leave fewest letters unexplained, those in fewest parts first.

    Several are given only if each is made of known names. A word that is best left whole has none.
    """
    if len(word) > MAX_LETTERS or is_symbol(word):
        return []
    ways: dict[int, list[tuple[int, list[str]]]] = {0: [(0, [])]}
    for end in _joints(word, is_known):
        longer = []
        for start, before in ways.items():
            part = word[start:end]
            if part != word and (is_known(part) or (part in FUNCTIONS and end == len(word))):
                longer += [(new, [*way, part]) for new, way in before]
            elif _NEW.fullmatch(part) or part == word:
                longer += [
                    (new + len(re.findall(_LETTER, part)), [*way, part])
                    for new, way in before
                    if not way or _stands_apart(way[-1], part, is_population)
                ]
        ways[end] = sorted(longer, key=lambda way: (way[0], len(way[1])))[:MAX_WAYS]
    unexplained, best = ways[len(word)][0]
    if unexplained:
        is_english = re.fullmatch("[a-z]+", word) and unexplained > 1
        return [] if len(best) == 1 or is_english else [best]
    known = [way for new, way in ways[len(word)] if not new]
    return [way for way in known if len(set(way)) == len(way)] or known


def _joints(word: str, is_known: Test) -> Iterator[int]:
    """The places at which one name may end and the next begin."""
    spelled = [greek.span() for greek in re.finditer(_SPELLED, word) if len(greek[0]) > 3]
    for at in range(1, len(word)):
        before, after = word[:at], word[at:]
        if not after[0].isalpha() or before[-1] in "_‿" or any(a < at < b for a, b in spelled):
            continue
        if re.search("_[A-Za-z]+$", before) and re.fullmatch(r"[A-Za-z\d]+", after):
            new_case = before[-1].islower() and after[0].isupper()
            if not (new_case or before[-1] == after or (is_known(before) and not word.isascii())):
                continue  # inside a subscript, as in beta_hv
        yield at
    yield len(word)


def _stands_apart(previous: str, part: str, is_population: Test) -> bool:
    """Whether a new name is plainly not the subscript of the one before it."""
    if not part[0].isascii() or (is_population(previous) and part[0].isupper() and len(part) > 1):
        return True
    has_subscript = re.search(r"[\d_‿]", part)
    return bool(has_subscript and (part[0].isupper() or re.search(r"[\d_‿]", previous)))
