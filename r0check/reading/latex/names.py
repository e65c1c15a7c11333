"""The name that a typeset symbol has in a model file: \\bar{S}_{h} is S_h_bar."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from r0check.errors import InputError
from r0check.reading.latex.tokens import Token, Tokens, commands, spell, ungrouped

ACCENTS = (
    dict.fromkeys(commands("bar overline"), "bar")
    | dict.fromkeys(commands("hat widehat"), "hat")
    | dict.fromkeys(commands("tilde widetilde"), "tilde")
    | dict.fromkeys(commands("mathcal mathscr mathfrak mathbb cal"), "cal")
    | {f"\\{name}": name for name in ("check", "breve", "underline", "vec")}
)
UPRIGHT = commands(
    "mathrm mathit mathsf mathtt text textrm textit textbf textnormal textup textsc mbox hbox"
    " operatorname"
)
_MARKS = {"*": "star", r"\star": "star", "'": "prime", r"\infty": "inf", r"\dagger": "dagger"}
_MARKS |= {r"\circ": "0", "+": "plus", "-": "minus", r"\max": "max", r"\min": "min"}
_MARKS |= {r"\to": "to", r"\rightarrow": "to", r"\diamond": "diamond", r"\bullet": "bullet"}


@dataclass
class Vocabulary:
    """What the rest of the file says about names. It decides where the typeset form cannot."""

    declared: set[str] = field(default_factory=set)
    states: set[str] = field(default_factory=set)
    functions: dict[str, list[str]] = field(default_factory=dict)  # f(S, I) stands for f
    typed: dict[str, str] = field(default_factory=dict)  # names in plain text, by their `loose`
    varying: set[str] = field(default_factory=set)  # S^* is passed on as the value of S
    timed: set[str] = field(default_factory=set)  # grows by each name that is read with (t)
    model_file: bool = False  # there {a + b} is a bracket, and the file's reader sees to f(S)

    def resolve(self, name: str) -> str:
        """The file's own spelling: beta1 for \\beta_1, if that is what it has in plain text."""
        typed = self.typed.get(loose(name), name)
        if name in self.declared or (name.endswith("_cal") and typed in self.states):
            return name
        return typed

    def knows(self, name: str) -> bool:
        return self.resolve(name) in self.declared


def loose(name: str) -> str:
    return name.removesuffix("_cal").replace("_", "")


def joined(head: str, parts: Iterable[str]) -> str:
    return "_".join([head, *filter(None, parts)])


def label(tokens: Tokens) -> str:
    """A subscript, or a superscript that is no power, as part of a name."""
    tokens = [token for token in ungrouped(tokens) if token.text not in (*UPRIGHT, r"\quad")]
    if re.search(r"\w[-+]\w", spell(tokens)):
        raise InputError(f"the subscript {spell(tokens)} is a formula: write out each case")
    return "".join(map(_label, tokens)).strip("_").replace("__", "_")


def _label(token: Token) -> str:
    if token.is_letter or (token.text.isascii() and token.text.isdigit()):
        return token.text.lstrip("\\")
    if token.text in _MARKS:
        return f"_{_MARKS[token.text]}_"
    if token.text in ACCENTS:
        return ACCENTS[token.text]
    if token.text in (",", ";", ".", r"\_"):
        return "_"
    if token.text in ("_", "^", "(", ")"):
        return ""
    raise InputError(f"{token.text} cannot be part of a name")


def is_mark(tokens: Tokens) -> bool:
    """Whether a superscript cannot be a power: S^*, S^0, N^\\infty, S^{(1)}, R^{\\text{vac}}."""
    flat = ungrouped(tokens)
    if not flat:
        return True
    if flat[0].text in UPRIGHT and len(flat) > 2:
        return all(token.is_letter for token in flat[1:])
    text = spell(flat)
    marked = flat[-1].text in _MARKS and len(flat) <= 3
    return marked or bool(re.fullmatch(r"0[A-Za-z]?|o|\(\w\)|max|min", text))
