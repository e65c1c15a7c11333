"""Our sentences hold formulas in the file's syntax. These set them for a page, or for a letter."""

import re
from collections.abc import Collection

from r0check.algebra.printing import GREEK, latex_name
from r0check.output.markdown import escape, number

_LETTERS = {name: letter for letter, name in GREEK.items()}
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[A-Za-z]\w*|\*\*| [-+=] |.")
_FUNCTIONS = {"sqrt": r"\surd", "Max": r"\max", "Min": r"\min"} | {
    name: f"\\{name}" for name in ("exp", "log", "sin", "cos")
}
_SIGNS = {"*": r"\,", "/": "/", "-": "-", " - ": "-", " + ": "+", " = ": "="}
_ENGLISH = ("a", "an", "as", "at", "be", "by", "if", "in", "is", "it", "no", "of", "or", "to")


def sentences(text: str) -> list[str]:
    return [sentence for sentence in re.split(r"(?<=\.) (?=\S)", text) if sentence]


def in_unicode(text: str) -> str:
    """With Greek letters, for a plain text that is to be pasted."""
    text = re.sub(r"(?<!\w)[A-Za-z]+(?![A-Za-z])", lambda w: _LETTERS.get(w[0], w[0]), text)
    return re.sub(r"(?<=[ (])-", "−", text.replace("**", "^").replace("*", "·"))


def in_markdown(text: str, names: Collection[str]) -> str:
    """Each formula in the `names` becomes mathematics, sign for sign. All else stays text."""
    tokens, parts, start = _TOKEN.findall(" ".join(text.split())), [], 0
    while start < len(tokens):
        end = _formula_end(tokens, start, names)
        named = [token for token in tokens[start:end] if token in names or token == "R0"]
        opens = "".join(tokens[max(0, start - 2) : start]) in ("", ". ")
        english = tokens[start] in _ENGLISH or (opens and tokens[start] in ("A", "It"))
        if named and not (end == start + 1 and english):
            parts.append(_maths(tokens[start:end]))
        else:
            end = start + 1
            parts.append(tokens[start] if tokens[start].isspace() else _text(tokens[start]))
        start = end
    return "".join(parts)


def _text(token: str) -> str:
    return token.replace(token.strip(), escape(token))


def _formula_end(tokens: list[str], start: int, names: Collection[str]) -> int:
    """Where the longest whole formula that starts here ends."""
    end, depth, due = start, 0, True  # `due`: an operand must come next
    for k in range(start, len(tokens)):
        token = tokens[k]
        if due and (token in names or token == "R0" or re.fullmatch(_NUMBER, token)):
            due = False
        elif due and token in ("-", "(", *_FUNCTIONS) or due and token == " " and depth:
            depth += token == "("
        elif not due and token == ")" and depth:
            depth -= 1
        elif not due and (
            token in _SIGNS and token != "-" or token == "**" or token == "," and depth
        ):
            due = True
        else:
            break
        if not (due or depth):
            end = k + 1
    return end


def _maths(tokens: list[str]) -> str:
    """In pieces, between which a line may break."""
    tex, depth, powers = "", 0, list[int]()  # the depth at which each open exponent began
    for token in tokens:
        if token == "**":
            tex += "^{"
            powers.append(depth)
            continue
        if not powers and token in (" + ", " - ", "/", "*") and len(tex.split("$")[-1]) > 30:
            tex += "$\u200b${}"
        depth += (token == "(") - (token == ")")
        tex += _symbol(token)
        while powers and powers[-1] == depth and token not in ("-", *_FUNCTIONS):
            tex += "}"
            powers.pop()
    return f"${tex}$"


def _symbol(token: str) -> str:
    if re.fullmatch(_NUMBER, token):
        return number(float(token), 15) if "e" in token else token
    if token in _FUNCTIONS:
        return _FUNCTIONS[token]
    if token[0].isalpha():
        return f"{{{latex_name(token)}}}"
    return _SIGNS.get(token, token)
