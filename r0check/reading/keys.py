"""The left-hand sides of a model file: which name each key gives, and in what sense."""

import re
from dataclasses import dataclass
from typing import Any

from r0check.errors import InputError
from r0check.reading.spelling import WORD, plain, words
from r0check.reading.unsupported import refuse_key

MAX_KEY = 250
_STATE = rf"(?P<word>{WORD})(?:\s*\(t\))?"
_ORDER = r"\^\s*(?P<order>[({][^)}]+[)}]|[\d.]+|[α-ω](?:[_‿]\w)?|[^\W\d]\w*(?=\s))"
_NEXT = r"(?P<clock>[tnk])\s*\+\s*(?:1|h|Δt|dt)"
_EQUATIONS = [
    (kind, re.compile(pattern))
    for kind, pattern in [
        ("rate", rf"\(?d\s*{_STATE}\)?\s*/\s*\(?dt\)?"),
        ("rate", rf"d\s*/\s*dt\s*{_STATE}"),
        ("unsaid", r"(?P<word>.+?)(?:'|\u0307)(?:\(t\))?"),
        ("unsaid", _STATE),
        ("step", rf"(?P<word>{WORD}?)[_‿]?[(\[{{]\s*{_NEXT}\s*[)\]}}]"),
        ("step", rf"(?P<word>{WORD}?)‿{_NEXT}"),
        ("caputo", rf"[_^{{}}0Cc\s]{{0,20}}D(?:[_‿]t)?{_ORDER}(?:[_‿]t)?\s*{_STATE}"),
        ("caputo", rf"d{_ORDER}\s*{_STATE}\s*/\s*dt\^.+"),
    ]
]
_FUNCTION = re.compile(rf"(?P<word>{WORD})\((?P<arguments>\s*{WORD}(?:\s*,\s*{WORD})*\s*)\)")
_MARKED = re.compile(rf"(?P<word>{WORD})(?:(?P<zero>\^[({{]?0[)}}]?|°|\(0\))|\^?[({{]?\*[)}}]?)")


@dataclass(frozen=True)
class Key:
    word: str
    kind: str = "unsaid"  # of an equation: rate, step or caputo where its key says so
    order: str = ""
    clock: str = "t"
    arguments: tuple[str, ...] = ()


def read_key(table: str, key: str) -> Key:
    if len(text := plain(key).strip()) > MAX_KEY:
        raise InputError(f"[{table}]: a key passes the limit of {MAX_KEY} characters.")
    if (table, key) in (("equations", "infected"), ("equations", "period")):
        raise InputError(f"{key} must stand above the first table, not inside [equations].")
    if table in ("equations", "new_infections"):
        text = starred(text)
        refuse_key(table, text)
        for kind, pattern in _EQUATIONS[: None if table == "equations" else 4]:
            if (match := pattern.fullmatch(text)) and re.fullmatch(WORD, match["word"]):
                parts = match.groupdict()
                if table == "equations" or "'" not in text:
                    return Key(parts["word"], kind, parts.get("order", ""), parts.get("clock", "t"))
    if re.fullmatch(WORD, text):
        return Key(text)
    if marked := _MARKED.fullmatch(text):
        suffix = "" if table == "disease_free" else "_0" if marked["zero"] else "_star"
        return Key(marked["word"] + suffix)
    if table == "definitions" and (function := _FUNCTION.fullmatch(text)):
        return Key(function["word"], arguments=tuple(words(function["arguments"])))
    forms = ' Its key may be S, "dS/dt", "S(t+1)" or "D^alpha S".' if table == "equations" else ""
    if "[" in key:
        forms = " For subscripts, add a table [indices]."
    raise InputError(f"[{table}] {key!r}: a name has only letters, digits and underscores.{forms}")


def starred(text: str) -> str:
    """Where a state is named, T* and T^* are T_star, as models of HIV call infected cells."""
    return re.sub(r"(?<=\w)(?:\^[({]\*[)}]|\^?\*)", "_star", text)


def with_plain_steps(data: dict[str, Any]) -> dict[str, Any]:
    """The same tables, where a map has time as a subscript of its states and of their totals."""
    first = read_key("equations", next(iter(data["equations"])))
    if first.kind != "step":
        return data
    states = [read_key("equations", key).word for key in data["equations"]]
    totals = [
        re.fullmatch(rf"([A-Z]\w*)[_‿]{first.clock}", plain(k)) for k in data.get("definitions", {})
    ]
    states += [total[1] for total in totals if total]

    def changed(text: Any) -> Any:
        return _without_steps(text, first.clock, states) if isinstance(text, str) else text

    tables = [table for table in ("equations", "definitions", "new_infections") if table in data]
    return data | {
        t: {changed(key): changed(text) for key, text in data[t].items()} for t in tables
    }


def _without_steps(text: str, clock: str, states: list[str]) -> str:
    """A map's formula, with each S_t as S(t), and each S_{t-1} as S(t-1)."""
    text = re.sub(rf"[_‿][({{]({clock}\s*[-+][^)}}]+)[)}}]", r"(\1)", plain(text))
    text = re.sub(rf"‿({clock}[-+]\d+)", r"(\1)", text)
    ends = tuple(states)
    return re.sub(
        rf"[_‿]{clock}(?![a-z\d_])",
        lambda at: f"({clock})" if text.endswith(ends, 0, at.start()) else at[0],
        text,
    )
