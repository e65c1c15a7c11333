"""The English words that tell what a statement is meant as."""

import re

from r0check.manuscript.written.statements import Statement

CONDITION = r"\b(if|when|whenever|case|absence|without|suppose|limit|unless|setting|iff)\b"
SPECIAL_CASE = (
    r"(?:absence of|without) (?!(?:the )?(?:disease|infection|loss))|neglect|ignor|negligib"
    r"|\\to ?(?:0|\\infty)|special case|reduces to|approximat|to (?:be )?zero"
    r"|(?-i:\$\\?[a-z]+)(?:_\S{1,6})? ?= ?0\$"
)
REPRODUCTION = r"reproduct\w+ (?:number|ratio|rate)"
PART = r"\b\w+-only\b|sub-?(?:model|system)|births? and deaths?\b(?! rate)|demograph|vital dynamics"
FRACTIONS = (
    r"(?i)(?:are|as|in) (?:fractions|proportions)|normali[sz]ed (?:model|system|pop)"
    r"|birth[^.]{0,30}(?:equal|same as)[^.]{0,20}death|birth and death rates are equal|equal birth"
)
GOES_ON = r"\s*(?:times|plus|minus|(?:multiplied|divided) by)\b"
RESCALED = r"rescal|dimensionless|non-?dimension"
OTHER_VALUES = (
    r"\b(if|assum|suppos|report|literature|et al|typical|example|fix|choos|set|calibrat|fig"
    r"|halv|doubl|reduc|increas|decreas|vary)"
)
DEFINING = r"\b(where|with|let|here|denot\w+|defin\w+|given by|writ\w+|shorthand|abbreviat\w+)\b"
DERIVING = rf"{CONDITION}|bifurcat|solv\w+|eigenvalue|endemic|critical|l[yi]apunov|rescal"
_CUES = ("free", "dfe", "absence", "no ", "equi", "steady", "endemic")  # a quick test first
_EQUILIBRIA = re.compile(
    r"(?i)(?P<free>(?<=[a-z])[- –]+free\b|\bdfe\b|absence of (?:the )?"
    r"(?:disease|infection)|no (?:disease|infection)|(?:uninfected|trivial) (?:equi|steady))"
    r"|(?P<endemic>endemic|positive equilibri|interior equilibri)|(?P<initial>initial)"
)


def _last_state(statement: Statement) -> str:
    """Which equilibrium was last spoken of."""
    if not any(word in statement.before.lower() for word in _CUES):
        return ""
    mentions = list(_EQUILIBRIA.finditer(statement.before))
    return str(mentions[-1].lastgroup) if mentions else ""


def is_disease_free(statement: Statement) -> bool:
    return _last_state(statement) == "free"


def is_endemic(statement: Statement) -> bool:
    return _last_state(statement) == "endemic"
