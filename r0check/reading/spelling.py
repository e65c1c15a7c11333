"""From the characters of a typeset formula to the file's own names."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from r0check.algebra.printing import GREEK
from r0check.errors import InputError
from r0check.reading.cuts import cuts, is_symbol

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
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿⁱᵅᵝᵞᵠᶿ]+")
_LOWERED = re.compile("[₀-₋ₐ-ₜᵢ-ᵪⱼ]+")
_COMMANDS = re.compile(rf"\\(?:left|right)\b|\\(?=(?:{'|'.join(GREEK.values())})(?![a-z]))")
SUBSCRIPT = "‿"  # where a typeset subscript began: the file may spell it with or without "_"
WORD = r"[^\W\d][\w‿'\u0300-\u036f]*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORDS = re.compile(rf"{NUMBER}|({WORD})")
ZERO_MARK = r"\^\s*(?:0(?![\d.])|[({]\s*0\s*[)}])|°|\(0\)"
STAR_MARK = r"\^\s*(?:\*|[({]\s*\*\s*[)}])|(?<!\s)\*(?=\s*(?:[+/^,)\]}]|$)|\s+[-*])"
_MARKED = re.compile(rf"(?<!\w)({WORD})(?:({ZERO_MARK})|{STAR_MARK})")
_JOINED_EXP = re.compile(r"(?<=[^\Wa-z_])(?=e\^[({]?-\D)")
_MARK_FIRST = re.compile(r"(\^(?:[0*]|[({][0*][)}]))([_‿][^\W_]+)")


def plain(text: str) -> str:
    """Signs as ASCII, superscripts as powers, and styled letters as ordinary ones."""
    if not text.isascii():
        text = _RAISED.sub(lambda run: f"^({run[0]})", text)
        text = _LOWERED.sub(lambda run: SUBSCRIPT + run[0], text)
        text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
        text = unicodedata.normalize("NFKD", text).translate(_SIGNS).translate(_LOOKALIKES)
        text = _JOINED_EXP.sub(" ", text)
    text = _COMMANDS.sub(" ", text)
    text = re.sub(r"_\{([\w,]+)\}", lambda below: "_" + below[1].replace(",", "_"), text)
    return _MARK_FIRST.sub(r"\2\1", text)


def _spelled(word: str) -> str:
    return unicodedata.normalize("NFC", re.sub("_?‿", "_", word).translate(_LETTERS))


def bare(name: str) -> str:
    return name.replace("_", "")


def words(text: str) -> list[str]:
    """The words of a plain text. The e of 1e-3 is none."""
    return [word for word in _WORDS.findall(text) if word]


class Names:
    """Reads each word of a file's formulas as the name, or the product of names, that it means."""

    def __init__(
        self, declared: Iterable[str], formulas: Iterable[str], whole: Iterable[str] = ()
    ) -> None:
        declared = [plain(word).strip() for word in declared]
        self._text = "\n".join(map(plain, formulas))
        self.words = list(dict.fromkeys([*declared, *words(self._text)]))
        if len(self.words) > MAX_NAMES:
            raise InputError(f"the file passes the limit of {MAX_NAMES:,} different names.")
        self._exact = {word for word in self.words if word.isascii()}
        self._by_bare: dict[str, str] = {}
        for word in sorted(self.words, key=lambda word: not word.isascii()):
            self._by_bare.setdefault(bare(_spelled(word)), _spelled(word))
        self.declared = {self.name(word) for word in declared}
        self._declared_by_bare = {bare(name): name for name in sorted(self.declared)}
        self._known = set(self.declared)
        self.learn(map(plain, whole))
        self.learn(word for word in self.words if word != "t" and is_symbol(word))
        self.clock, self.has_lags = "t", False
        self.states: Collection[str] = ()
        self.arguments: dict[str, list[str]] = {}  # of each definition, as in f(S, I)
        self.typeset: set[str] = set()  # words in which a subscript may have lost its "_"
        self.cuts: dict[str, list[str]] = {}
        self.doubts: dict[str, str] = {}  # each word that has two readings, with those
        self.read: dict[str, str] = {}  # how each piece of text was read that is not plain

    def name(self, word: str) -> str:
        if word.isascii() and "'" not in word:
            return word
        spelled = _spelled(word)
        if word.isascii() or spelled in self._exact:
            return spelled
        return self._by_bare.get(bare(spelled), spelled)

    def respelled(self, word: str) -> str:
        """The name, or the declared one that differs from it only in underscores."""
        name = self.name(word)
        return name if name in self.declared else self._declared_by_bare.get(bare(name), name)

    def meant(self, word: str, joined: bool) -> str:
        return self.respelled(word) if joined or word in self.typeset else self.name(word)

    def is_known(self, word: str) -> bool:
        return self.respelled(word) in self._known

    def learn(self, words: Iterable[str]) -> None:
        self._known.update(map(self.name, words))

    def parts(self, word: str) -> list[str]:
        """The factors of a word: βSI is a product, unless the file declares it as a name."""
        if word not in self.cuts:
            is_whole = word.isascii() or self.is_known(word)
            ways = [] if is_whole else cuts(word, self.is_known, lambda part: False)
            self.cuts[word] = ways[0] if ways else [word]
        return self.cuts[word]

    def unmarked(self, text: str) -> str:
        """A plain text, with the names that its S^0 and S* may stand for added at the end."""
        marks = _MARKED.findall(text := plain(text))
        names = [f"{self.parts(word)[-1]}_{'0' if zero else 'star'}" for word, zero in marks]
        return " ".join([text, *map(self.respelled, filter(self.is_known, names))])

    def readings(self, word: str) -> list[list[str]]:
        parts = self.parts(word)
        return [[self.meant(part, len(parts) > 1) for part in parts]]

    def product(self, parts: list[str]) -> str:
        return "*".join(map(self.respelled, parts))

    def doubt(self, word: str, way: list[str], other: list[str] | None = None) -> None:
        self.doubts[word] = f"{self.product(way)} or {self.product(other or []) or 'one name'}"

    def doubt_subscript(self, word: str, state: str) -> None:
        self.doubts[word] = f"{state} may be a subscript or a factor"

    def stands_alone(self, word: str, before: str = r"\s*(\^|\*\*)") -> bool:
        """Whether the word occurs anywhere but in front of a certain sign."""
        return bool(re.search(rf"(?<![\w.]){re.escape(word)}(?![\w‿]|{before})", self._text))

    def may_be_factor(self, word: str) -> bool:
        """Whether a word in front of a bracket reads as a parameter, and not as a function."""
        name = self.name(word)
        if name.split("_")[0] in GREEK.values() or (is_symbol(name) and name[0] not in "fghFGH"):
            return True
        return self.stands_alone(word, before=r"\(") or any(
            word in parts[:-1] for parts in self.cuts.values()
        )
