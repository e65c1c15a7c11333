"""From pylatexenc's tree of a formula to the tokens that a reader of the page would see."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from pylatexenc.latexwalker import (
    LatexCharsNode,
    LatexEnvironmentNode,
    LatexGroupNode,
    LatexMacroNode,
    LatexMathNode,
    LatexWalker,
    LatexWalkerError,
)
from pylatexenc.macrospec import LatexContextDb

from r0check.algebra.printing import GREEK
from r0check.errors import InputError

MAX_LENGTH, MAX_DEPTH = 200_000, 60
VARIANTS = ("epsilon", "phi", "pi", "rho", "theta", "sigma", "kappa")
LETTERS = {*GREEK.values(), *(f"var{name}" for name in VARIANTS), "ell", "omicron", "aleph"}
CLOSING = {"(": ")", "[": "]", r"\{": r"\}"}


def commands(names: str) -> set[str]:
    return {f"\\{name}" for name in names.split()}


_SIZES = {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
} | commands("left right middle mleft mright")
_INVISIBLE = {"\\ ", "\\\n", "\\\t"} | commands(
    ", ; : ! > / displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber"
    " notag tiny scriptsize footnotesize small normalsize large Large LARGE huge Huge rm it bf sf"
    " boldmath unboldmath thinspace medspace thickspace enspace negthinspace hfill allowbreak"
    " allowdisplaybreaks displaybreak noindent centering strut mathstrut relax protect xspace"
    " hline qedhere newline smallskip medskip bigskip space nobreak IEEEyesnumber IEEEnonumber"
    " IEEEyessubnumber IEEEnosubnumber"
)
_HIDE_ARGUMENT = commands(
    "label tag hspace vspace phantom hphantom vphantom color textcolor mspace noalign footnote cite"
)
_SHOW_ARGUMENT = commands(
    "boxed ensuremath mathbf bm boldsymbol pmb mathnormal mathop mathbin mathord smash lefteqn"
    " underbrace overbrace shoveleft shoveright"
)
_SYNONYMS = (
    dict.fromkeys(commands("cdot times ast centerdot") | set("·⋅×∗∙"), "*")
    | dict.fromkeys(commands("dfrac tfrac cfrac nicefrac sfrac"), r"\frac")
    | dict.fromkeys(commands("coloneqq triangleq equiv doteq defeq eqqcolon") | {"≔", "≡"}, "=")
    | dict.fromkeys(commands("approx simeq cong approxeq thickapprox") | {"≈"}, "≈")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys([r"\prime", "′", "’"], "'")
    | {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]", r"\div": "/"}
    | {r"\lparen": "(", r"\rparen": ")", r"\qquad": r"\quad", r"\cr": "\\\\", r"\colon": ":"}
    | {"∞": r"\infty", "∆": r"\Delta", "ℛ": r"\Re", "ℜ": r"\Re", r"\eqno": r"\quad", r"\%": "%"}
    | {letter: f"\\{name}" for letter, name in GREEK.items()}
    | {f"\\up{name}": f"\\{name}" for name in LETTERS}
    | {f"\\{v}{n}": f"\\{n}" for n in GREEK.values() if n.istitle() for v in ("var", "it")}
    | {"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "ϑ": r"\vartheta"}
)


class Token(NamedTuple):
    """A character or a command; or "{" or an environment's name, with what is inside."""

    text: str
    at: int
    inner: tuple["Token", ...] = ()

    @property
    def is_letter(self) -> bool:
        if self.text.startswith("\\"):
            return self.text[1:] in LETTERS
        return len(self.text) == 1 and self.text.isascii() and self.text.isalpha()

    @property
    def is_environment(self) -> bool:
        return self.text.startswith("begin ")


Tokens = Sequence[Token]


def single_shapes(source: str) -> list[str]:
    """The letters such as epsilon that a file has in their \\var shape alone."""
    return [v for v in VARIANTS if not re.search(rf"\\{v}(?![a-z])|(?<!\\)var{v}", source)]


def one_shape(source: str, letters: list[str]) -> str:
    for letter in letters:
        source = source.replace(f"\\var{letter}", f"\\{letter}")
    return source


def tokenize(source: str) -> list[Token]:
    if len(source) > MAX_LENGTH:
        raise InputError(f"the formula passes the limit of {MAX_LENGTH:,} characters.")
    walker = LatexWalker(source, latex_context=LatexContextDb(), tolerant_parsing=False)
    try:
        return _visible(list(_tokens(walker.get_latex_nodes()[0], 0)))
    except LatexWalkerError:
        raise InputError("a brace or an environment of this LaTeX is not closed.") from None
    except RecursionError:
        raise InputError(f"braces are nested past the limit of {MAX_DEPTH}.") from None


def _tokens(nodes: list[Any], depth: int) -> Iterator[Token]:
    if depth > MAX_DEPTH:
        raise RecursionError
    for node in nodes:
        if isinstance(node, LatexCharsNode):
            yield from _characters(node.chars, node.pos)
        elif isinstance(node, LatexMacroNode):
            command = f"\\{node.macroname}"
            yield Token(_SYNONYMS.get(command, command), node.pos)
        elif isinstance(node, LatexMathNode):
            yield from _tokens(node.nodelist, depth + 1)
        elif isinstance(node, LatexGroupNode | LatexEnvironmentNode):
            name = "{" if isinstance(node, LatexGroupNode) else f"begin {node.environmentname}"
            inner = _visible(list(_tokens(node.nodelist, depth + 1)))
            yield Token(name.removesuffix("*"), node.pos, tuple(inner))


def _characters(text: str, start: int) -> Iterator[Token]:
    """A run such as ⁻⁴ is a superscript, and a styled letter is an ordinary one."""
    for sign, run in groupby(enumerate(text, start), lambda item: _script_sign(item[1])):
        tokens = []
        for at, char in run:
            if not char.isspace() and char != "~":
                plain = char if char in _SYNONYMS else unicodedata.normalize("NFKC", char)
                tokens.append(Token(_SYNONYMS.get(plain, plain), at))
        at = tokens[0].at if tokens else start
        yield from [Token(sign, at), Token("{", at, tuple(tokens))] if sign else tokens


def _script_sign(char: str) -> str:
    kind = "" if char.isascii() else unicodedata.decomposition(char).partition(" ")[0]
    return {"<sub>": "_", "<super>": "^"}.get(kind, "")


def _with_fractions(tokens: list[Token]) -> list[Token]:
    """{a \\over b} is \\frac{a}{b}."""
    for i, token in enumerate(tokens):
        if token.text == r"\over":
            halves = (Token("{", token.at, tuple(half)) for half in (tokens[:i], tokens[i + 1 :]))
            return [Token(r"\frac", tokens[0].at), *halves]
    return tokens


def _visible(tokens: list[Token]) -> list[Token]:
    """Without what only sets sizes, spaces, colours and labels."""
    shown: list[Token] = []
    rest = tokens[::-1]
    while rest:
        token = rest.pop()
        following = rest[-1].text if rest else ""
        if token.text in _SIZES:
            if following == ".":
                rest.pop()
        elif token.text in _HIDE_ARGUMENT:
            del rest[-2 if following == "*" else -1 :]
            if token.text == r"\hspace":
                shown.append(Token(r"\quad", token.at))
        elif token.text == r"\Re":
            shown += [Token(r"\mathfrak", token.at), Token("R", token.at)]
        elif token.text in (r"\underbrace", r"\overbrace") and following == "{":
            shown += rest.pop().inner
            if rest and rest[-1].text in ("_", "^"):
                del rest[-2:]
        elif token.text == "\\\\":
            shown.append(token)
            if gap := re.match(r"\*?\[-?[\d.]+(?:[a-z]{2}|\\[a-z]+)\]|\*", spell(rest[:-13:-1])):
                del rest[-len(re.findall(r"\\[a-z]+|.", gap[0])) :]
        elif token.text not in _INVISIBLE and token.text not in _SHOW_ARGUMENT:
            shown.append(token)
    return _with_fractions(shown)


def spell(tokens: Tokens) -> str:
    """The tokens in a row, without braces or spaces."""
    return "".join(spell(token.inner) if token.text == "{" else token.text for token in tokens)


def ungrouped(tokens: Tokens) -> list[Token]:
    return [
        t for token in tokens for t in (ungrouped(token.inner) if token.text == "{" else [token])
    ]


def split(tokens: Tokens, *separators: str) -> list[list[Token]]:
    """The parts between the separators that stand outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        if depth <= 0 and token.text in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def body(environment: Token) -> Tokens:
    """What is inside, after the layout of the columns."""
    inner = environment.inner
    if environment.text.split()[1] in ("array", "alignat", "alignedat", "IEEEeqnarray"):
        return inner[next((i + 1 for i, t in enumerate(inner[:4]) if t.text == "{"), 0) :]
    return inner
