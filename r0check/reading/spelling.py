"""From the characters of a typeset formula to the file's own names."""

import re
import unicodedata
from collections.abc import Iterable

from r0check.algebra.printing import GREEK
from r0check.errors import InputError

MAX_NAMES = 30_000
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("·⋅∙•×∗✕\u2062", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("′’", "'")
    | {"∆": "Δ", "ˆ": "^", "ɛ": "ε", "ɑ": "α", "ɣ": "γ", "ς": "σ", "\u2061": " "}
)
_MARKS = {"'": "_prime", "\u0303": "_tilde", "\u0304": "_bar", "\u0305": "_bar", "\u0302": "_hat"}
_LETTERS = str.maketrans(GREEK | _MARKS)
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿⁱ]+")
_LOWERED = re.compile("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+")
_COMMANDS = re.compile(rf"\\(?:left|right)\b|\\(?=(?:{'|'.join(GREEK.values())})(?![a-z]))")
SUBSCRIPT = "‿"  # where a typeset subscript began: the file may spell it with or without "_"
WORD = r"[^\W\d][\w‿'\u0300-\u036f]*"


def plain(text: str) -> str:
    """Signs as ASCII, superscripts as powers, and styled letters as ordinary ones."""
    if not text.isascii():
        text = _RAISED.sub(lambda run: f"^({run[0]})", text)
        text = _LOWERED.sub(lambda run: SUBSCRIPT + run[0], text)
        text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
        text = unicodedata.normalize("NFKD", text).translate(_SIGNS).translate(_LOOKALIKES)
    text = _COMMANDS.sub(" ", text)
    return re.sub(r"_\{([\w,]+)\}", lambda below: "_" + below[1].replace(",", "_"), text)


def _spelled(word: str) -> str:
    return unicodedata.normalize("NFC", re.sub("_?‿", "_", word).translate(_LETTERS))


def bare(name: str) -> str:
    return name.replace("_", "")


class Names:
    """Reads each word of a file's formulas as the name, or the product of names, that it means."""

    def __init__(self, declared: Iterable[str], formulas: Iterable[str]) -> None:
        declared = [plain(word).strip() for word in declared]
        words = [*declared, *(w for text in formulas for w in re.findall(WORD, plain(text)))]
        words = list(dict.fromkeys(words))
        if len(words) > MAX_NAMES:
            raise InputError(f"the file passes the limit of {MAX_NAMES:,} different names.")
        self._exact = {word for word in words if word.isascii()}
        self._by_bare: dict[str, str] = {}
        for word in sorted(words, key=lambda word: not word.isascii()):
            self._by_bare.setdefault(bare(_spelled(word)), _spelled(word))
        self.declared = {self.name(word) for word in declared}
        self._known = {self.name(word) for word in words if not _may_be_glued(word)}
        self.products: dict[str, list[str]] = {}

    def name(self, word: str) -> str:
        spelled = _spelled(word)
        if word.isascii() or spelled in self._exact:
            return spelled
        return self._by_bare.get(bare(spelled), spelled)

    def readings(self, word: str) -> list[list[str]]:
        """The ways to read a word: βSI is a product, unless the file declares it as a name."""
        if self.name(word) in self.declared or not _may_be_glued(word):
            return [[self.name(word)]]
        return self.splits(word, self._known | self.declared) or [[self.name(word)]]

    def splits(self, word: str, known: set[str]) -> list[list[str]]:
        """Up to two ways to cut a word into several known names and Greek letters."""
        ways: list[list[list[str]]] = [[[]]]
        for end in range(1, len(word) + 1 if len(word) <= 40 else 0):
            ways.append([])
            for start in range(end):
                part = word[start:end]
                greek = re.fullmatch(r"[α-ωΓ-Ω](‿?\d+)?", part) and not word[end:][:1].isdigit()
                if part != word and part[0] not in "_‿" and (greek or self.name(part) in known):
                    ways[end] += [[*way, self.name(part)] for way in ways[start]]
            del ways[end][2:]
        return [way for way in ways[-1] if way]


def _may_be_glued(word: str) -> bool:
    letters = re.sub(r"[_‿][^\W_]", "_", word)
    return not word.isascii() and len(re.findall(r"[^\W\d_]", letters)) > 1
