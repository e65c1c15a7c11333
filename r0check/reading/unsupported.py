"""Kinds of model that the method does not cover, each refused by its name."""

import re
from collections.abc import Collection

from r0check.errors import InputError
from r0check.reading.spelling import plain

INTEGRAL = (
    "an integral, over age or over past time, is not handled. Cut age into groups with [indices], "
    "or write a distributed delay as a chain of stages."
)
PARTIAL = (
    "a partial differential equation, in age or in space, is not handled. Cut age or space into "
    "groups with [indices]."
)
NOISE = (
    "noise makes a stochastic model, which is not handled. Drop the noise terms to check the R0 "
    "of the deterministic part. A stochastic threshold is another quantity."
)
SWITCH = (
    "a switch or a pulse is not handled. Write the rate that holds without infection, or use Max "
    "and Min."
)
LOST_POWER = "ambiguous: this looks like an exponential that lost its power. Write exp(-mu*tau)."
_FORMULAS = [
    (LOST_POWER, r"(?<![a-z_])(?P<name>e)-(?:\w*|\([^()]*\)) ?τ"),
    (INTEGRAL, r"∫|\\int|\b(?P<name>int|[Ii]ntegral|[Ii]ntegrate|quad)\s*[(\[]|\bint_\S+\^"),
    (PARTIAL, r"[∂∇]|\\partial|\\nabla|\b(?P<name>[Ll]aplacian|diff|grad|div)\s*\("),
    (NOISE, r"(?<![a-z])d(?P<name>[WB]\w*?)\s*(?:\(t\)|/\s*dt|_t\b)|\)[\s*]?dt\b.{0,200}d[WB]"),
    (NOISE, r"\b(?P<name>noise|randn?|rnorm|normal|wiener)\s*\(|\bd(?P<other>W)_?\d*\b"),
    (SWITCH, r"[<>≤≥]|\b(?P<name>if|ifelse|[Pp]iecewise|[Hh]eaviside|Dirac\w*|floor|mod)\s*\("),
]
_PATTERNS = [(cause, re.compile(pattern)) for cause, pattern in _FORMULAS]
_IN_SPACE = re.compile(r"\b(\w{1,20})_(?:xx|yy)\b")
_HINT = re.compile(r"[(\[<>\\]|dW|dB|int_|[^\x00-\x7f]")


def refuse_formula(text: str, declared: Collection[str]) -> None:
    """Raise at a sign of another kind of model, unless the file declares that sign as a name."""
    if any(d[1] in declared and d[0] not in declared for d in _IN_SPACE.finditer(text)):
        raise InputError(PARTIAL)
    if not _HINT.search(text):
        return
    text = plain(text)
    for cause, pattern in _PATTERNS:
        for match in pattern.finditer(text):
            names = [name for name in match.groupdict().values() if name]
            is_rate = cause == NOISE and any(d.endswith(tuple(names)) for d in declared)  # dW*SW
            if not (is_rate or any(spelt in declared for n in names for spelt in (n, match[0]))):
                raise InputError(cause)


def refuse_key(table: str, key: str) -> None:
    cause = ""
    if re.search(r"∂|\\partial|/\s*dt\s*\+|\(\s*t\s*,|,\s*t\s*\)", key):
        cause = PARTIAL
    elif re.search(r"''$|^d\^\(?2", key):
        cause = "a second derivative is not handled. Make the first derivative a state of its own."
    elif re.search(r"(?:ABC|AB|CF|RL)\W*D[_^]", key):
        cause = (
            "the only fractional derivative handled is Caputo's. Write the key as D^alpha S to "
            "check the R0 of the right-hand sides."
        )
    if cause:
        raise InputError(f"[{table}] {key!r}: {cause}")
