"""What a paper prints beside R0: its equilibria, its Jacobian and its sensitivity indices."""

import re
from collections.abc import Callable
from typing import Any, Protocol

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.errors import InputError, place, suggestion
from r0check.method.model import Model
from r0check.published import Entry
from r0check.reading.formula import exact
from r0check.reading.spelling import NUMBER, WORD, Names, bare, plain

TABLES = ("disease_free", "endemic", "sensitivity")
_MARK = r"(?:[012]|\*+|(?:star_?)+|bar|hat|tilde|eq?|dfe|DFE|inf)"
_MARKED = re.compile(rf"(.+?)(?:[_‿^]*[({{]?{_MARK}[)}}]?|°)")
_RAISED_ZERO = re.compile(rf"({WORD})(?:\^\s*(?:0(?![\d.])|[({{]\s*0\s*[)}}])|°)")
_TWO_STARS = re.compile(r"\^\s*[({]\s*\*\s*\*\s*[)}]|\^\*\*|\*\*(?=\s*(?:[/)\]}]|$)|\s+[-+]\s)")


class Reader(Protocol):
    """What the reader of the model offers for reading the print."""

    data: dict[str, Any]
    names: Names
    known: dict[str, Expr]

    def formula(self, where: str, text: Any) -> Expr: ...

    def states(self, where: str, listed: Any) -> list[str]: ...


def as_digits(value: Any) -> str | None:
    """A number as it is printed, with any sign and power of ten. None if it is something else."""
    text = re.sub(r"\s*\*\s*10\s*\^[({]?([-+]?\d+)[)}]?$", r"e\1", plain(str(value)).strip())
    text = re.sub(r"^([-+])\s+", r"\1", text)
    if not re.fullmatch(rf"[-+]?{NUMBER}", text):
        return None
    if not abs(exact(text)) < 10**100:
        raise InputError("the number passes the limit of 1e100.")
    return text


class Beside:
    """Reads formulas in which R0, S^0 and S* may stand without being defined."""

    def __init__(self, reader: Reader, model: Model) -> None:
        self.reader, self.model = reader, model
        self.own = {*model.parameters, *model.values, *model.ranges, *model.definitions}
        self.marks = {"0", "star", "starstar"}  # of a state at equilibrium, with those of the keys
        totals = [name for name, e in model.definitions.items() if e.dynamic]
        self.populations = {bare(name): name for name in [*totals, *model.equations]}

    def table(self, name: str, lines: Any) -> dict[str, Entry]:
        where = f"[published.{name}]"
        if not isinstance(lines, dict):
            raise InputError(f"[published] {name} must be a table: a line {where}, then entries.")
        meant: Callable[[str], str] = self._parameter if name == "sensitivity" else self._state
        texts = {}
        for word, text in lines.items():
            with place(where):
                if (key := meant(word := plain(word).strip())) in texts:
                    raise InputError(f"{key} is given twice.")
            texts[key] = text
            self.marks.add(bare(self.reader.names.name(word)).removeprefix(bare(key)))
        return {key: self.entry(f"{where} {key}", text) for key, text in texts.items()}

    def entry(self, where: str, text: Any) -> Entry:
        with place(where):
            digits = as_digits(text)
        if digits:
            return Entry(ex.number(exact(digits)), digits)
        return Entry(None if text == "?" else self._formula(where, text))

    def _state(self, word: str) -> str:
        states = self.model.equations
        stem = _MARKED.fullmatch(word)
        for name in map(self.reader.names.respelled, [word, stem[1] if stem else word]):
            if name in states:
                return name
        hint = suggestion(word, states)
        if name in self.model.definitions:
            hint = " It follows from the states, so leave it out."
        raise InputError(f"{word} is not a state.{hint}")

    def _parameter(self, word: str) -> str:
        name, known = (
            self.reader.names.respelled(word),
            [*self.model.parameters, *self.model.values],
        )
        if name in self.model.definitions:
            raise InputError(
                f"{name} is a definition, and only a parameter has an index. Leave it out, or "
                "move it to [parameters]."
            )
        if name not in known:
            raise InputError(f"{name} is not a parameter.{suggestion(name, known)}")
        return name

    def _formula(self, where: str, text: Any) -> Expr:
        endemic = where.startswith("[published.endemic]")
        if isinstance(text, str):
            text = _TWO_STARS.sub("^*", plain(text))
            text = _RAISED_ZERO.sub(r"\1_0", text) if endemic else text
        known = self.reader.known
        if endemic:  # a definition S_0 = "S" means S without infection, as it does in R0
            aliases = [name for name in self.model.definitions if self._at_rest(name)]
            self.reader.known = known | {name: ex.symbol(name) for name in aliases}
        try:
            e = self.reader.formula(where, text)
        finally:
            self.reader.known = known
        marked = {ex.symbol(name): self._meaning(name, where) for name in ex.symbols(e)}
        return ex.substitution(marked)(e)

    def _at_rest(self, name: str) -> bool:
        stem = self.populations.get(bare(name).removesuffix("0"), name)
        return stem != name and self.model.definitions[name] == self.reader.known[stem]

    def _meaning(self, name: str, where: str) -> Expr:
        """What a name stands for, where the model does not say."""
        is_alias = name in self.model.definitions
        if name in self.own and not is_alias:
            return ex.symbol(name)
        is_R0 = re.fullmatch("R(cal|frak|scr)?0(cal|frak|scr)?", bare(name))
        if is_R0 and not (is_alias or where.startswith("[published.disease_free]")):
            return ex.symbol("R0")
        stems = (bare(name).removesuffix(mark) for mark in sorted(self.marks))
        stem = next(filter(None, map(self.populations.get, stems)), None)
        if stem is None:
            return ex.symbol(name)
        if name.endswith("0") and where.startswith("[published.endemic]"):
            return ex.symbol(f"{stem}_0")
        return self.reader.known[stem]
