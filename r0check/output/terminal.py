"""The summary for a terminal: the verdict first, then what it rests on."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from r0check.errors import listing
from r0check.output.answers import influence_rows, spread_in_words

MOST_READ = 60
WIDTH, MOST = 100, 8  # characters of a line, and lines of a list
TITLES = {
    "disease_free": "disease-free state",
    "endemic": "endemic equilibrium",
    "jacobian": "Jacobian",
    "sensitivity": "sensitivity table",
}


def title(statement: str) -> str:
    return TITLES.get(statement, statement)


def headline(result: dict[str, Any]) -> tuple[str, str]:
    """The overall verdict in a word, and in a sentence."""
    verdict = result["verdict"]
    how = "proved" if result["proof"] == "symbolic" else "at every point tried, but not proved"
    sentence = {
        "agrees": f"the published formula is R0 ({how})",
        "square": f"the published formula is the square of R0 ({how}), with the same threshold",
        "square_root": f"the published formula is the root of R0 ({how}), with the same threshold",
        "differs": "the published formula is not R0",
        "none": "no formula was given to check",
    }[verdict]
    if result["holds_if"]:
        sentence = f"the published formula holds only if {listing(result['holds_if'])}"
    wrong = [title(s["statement"]) for s in result["statements"] if s["verdict"] == "differs"]
    if wrong:
        differ = f"the printed {listing(wrong)} {'differ' if wrong[1:] else 'differs'}"
        if verdict == "none":
            return "differs", f"{differ}; no formula was given"
        return "differs", f"{sentence}, {'and' if verdict == 'differs' else 'but'} {differ}"
    if verdict == "none":
        agree = [s["verdict"] not in ("undecided", "illegible") for s in result["statements"]]
        if agree and all(agree):
            return "agrees", "nothing published is contradicted; no formula was given"
        open_ = (s for s, decided in zip(result["statements"], agree, strict=True) if not decided)
        unchecked = listing(title(s["statement"]) for s in open_)
        if unchecked:
            sentence = f"no formula was given, and the printed {unchecked} could not be checked"
        return "no verdict", sentence
    return verdict.replace("_", " "), sentence


def open_splits(result: dict[str, Any]) -> Iterator[str]:
    """Where the input does not say which terms are new infections, R0 under each choice."""
    for split in [result | result["r0"], *result["other_splits"]] if result["other_splits"] else ():
        R0 = split["formula"] if split["value"] is None else f"{split['value']:.7g}"
        rates = listing(
            (f"{rate} into {name}" for name, rate in split["new_infections"].items()), 4
        )
        yield f"R0 is {R0 or 'a number that needs values'} if the new infections are {rates}."


def pair(a: float | None, b: float | None) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    if a is None or b is None:
        return tuple("undefined" if x is None else f"{x:.6g}" for x in (a, b))  # type: ignore[return-value]
    digits = next((n for n in range(4, 16) if f"{a:.{n - 1}g}" != f"{b:.{n - 1}g}"), 16)
    return f"{a:.{digits}g}", f"{b:.{digits}g}"


def printable(text: str) -> str:
    """Text from a file, without anything that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "\ufffd", text)


def summary(result: dict[str, Any]) -> str:
    word, sentence = headline(result)
    lines = _wrap("", f"{word.upper()}: {sentence}.")
    if unequal := [imbalance["explanation"] for imbalance in result["imbalances"]]:
        first = "UNBALANCED: check these flows first. All that follows takes them as they stand."
        lines = [first, *_list("Equations", unequal), "", *lines]
    lines += [*_wrap("Model", result["name"]), *_list("Open split", list(open_splits(result)))]
    if result["explanation"]:
        lines += _wrap("Why", result["explanation"])
    if example := result["counterexample"]:
        ours, theirs = pair(example["derived"], example["published"])
        at = ", ".join(
            f"{name}={value:.{max(6, len(ours))}g}" for name, value in example["parameters"].items()
        )
        lines += _wrap("For example", f"R0 is {ours} and the formula gives {theirs}, at {at}")
    for found in result["statements"]:
        verdict = found["verdict"] + (" (numeric)" if found["proof"] == "numeric" else "")
        name, words = found["statement"], f"{verdict}. {found['explanation']}"
        if name in TITLES:
            lines += _wrap("Printed", f"{title(name)}: {words}")
        else:
            lines += _wrap(f"Printed {name}", words)
    lines += ["", *_quantity("R0", result["r0"]), *_matrix(result["r0"]["matrix"])]
    if number := result.get("type_reproduction_number"):
        lines += _quantity(f"T({', '.join(number['states'])})", number)
    if solved := result.get("solved"):
        lines += _solved(solved)
    present = [
        f"{name} is left open" if value == name else f"{name} = {value}"
        for name, value in result["disease_free"].items()
        if value != "0"
    ]
    lines += _list("Disease-free", present or ["every state is 0"])
    lines += _list(
        "New infections", [f"{n}: {rate}" for n, rate in result["new_infections"].items()]
    )
    largest = sorted(result["sensitivity"].items(), key=lambda item: -round(abs(item[1] or 0), 9))
    if indices := [f"{name} {index:+.3g}" for name, index in largest[:MOST] if index]:
        lines += _wrap("Sensitivity", ", ".join(indices))
    for index, groups in result.get("groups", {}).items():
        lines += _drivers(index, groups)
    if spread := result.get("uncertainty"):
        lines += _uncertainty(spread)
    said = [result.get("solved", {}).get("explanation"), *unequal]
    lines += _list("Warnings", [w for w in result["warnings"] if w not in said], most=20)
    lines += _reading(result.get("reading", []))
    if word == "differs":
        lines += ["", "This judges the file. Check it against the manuscript before you write."]
    return printable("\n".join(lines))


def _quantity(name: str, found: dict[str, Any]) -> Iterator[str]:
    value = (
        "none: a parameter lacks its value, or gives no number"
        if found["value"] is None
        else f"{found['value']:.7g}"
    )
    if found.get("reservoir"):
        value = "infinite here: the other states sustain infection by themselves"
    yield from _wrap(name, found["formula"] or "no closed form")
    yield from _list("  where", [f"{k} = {meaning}" for k, meaning in found["where"].items()])
    yield from _wrap("  value", value)
    if found.get("averaged") is not None:
        yield from _wrap("  averaged", f"{found['averaged']:.7g}, with each rate at its average")


def _solved(solved: dict[str, Any]) -> Iterator[str]:
    yield from _wrap("Solved", solved["explanation"])
    if solved["formula"]:
        yield from _wrap("  formula", f"{solved['parameter']} = {solved['formula']}")
        yield from _list("  where", [f"{k} = {meaning}" for k, meaning in solved["where"].items()])


def _uncertainty(spread: dict[str, Any]) -> Iterator[str]:
    yield from _wrap("Uncertainty", spread_in_words(spread))
    rows = [["", "PRCC", "Sobol' first", "Sobol' total"], *influence_rows(spread)]
    for name, *figures in rows[: MOST + 1]:
        yield f"  {name[:30]:13}" + "".join(f"{figure:>17}" for figure in figures)
    if len(rows) > MOST + 1:
        yield f"  … and {len(rows) - MOST - 1} more: see --json"


def _reading(entries: list[dict[str, str]]) -> Iterator[str]:
    if entries:
        yield from ["", "What was read"]
    shown = [f"{entry['what']} = {entry['read']}" for entry in entries[:MOST_READ]]
    for entry, text in zip(entries, shown, strict=False):
        yield from _wrap(f"  {entry['place']}", text)
    if len(entries) > MOST_READ:
        yield f"  … and {len(entries) - MOST_READ} more: see --json"


def _matrix(matrix: dict[str, Any] | None) -> Iterable[str]:
    if not matrix:
        return []
    n = len(matrix["states"])
    rows = [" ".join(f"{x or 0:9.4g}" for x in row) for row in matrix["values"] or []]
    about = (
        f"R0 is the spectral radius of this {n}×{n} matrix, which --json gives in full. It has the "
        "non-zero eigenvalues of K, but its entries need not be K's."
    )
    return [*_wrap("  matrix", about), *(" " * 16 + row for row in rows if n <= MOST)]


def _drivers(index: str, groups: list[dict[str, Any]]) -> list[str]:
    """The groups of an index that count most, each with its share of R0 and of the new cases."""
    ranked = sorted(groups, key=lambda group: -round(group["share_of_r0"], 9))
    shares = [
        f"{g['label']}: {g['share_of_r0']:.1%} of R0, {g['share_of_cases']:.1%} of cases"
        for g in ranked
    ]
    return list(_list(f"Into group {index}", shares))


def _list(label: str, items: list[str], most: int = MOST) -> Iterator[str]:
    if len(items) > most:
        items = [*items[: most - 4], f"… and {len(items) - most + 4} more: see --json"]
    for i, item in enumerate(items):
        yield from _wrap("" if i else label, item, indent=True)


def _wrap(label: str, text: str, indent: bool = False) -> list[str]:
    margin = " " * 16 * bool(label or indent)
    return textwrap.wrap(
        text[:2000],
        WIDTH,
        initial_indent=f"{label} ".ljust(16) if margin else "",
        subsequent_indent=margin,
        max_lines=6,
        placeholder=" … (see --json)",
        break_on_hyphens=False,
    )
