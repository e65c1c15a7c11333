"""A formula's text as numbers, names and signs, with errors that point at their place."""

import re
from collections.abc import Iterator
from typing import NoReturn

from r0check.errors import InputError
from r0check.reading.spelling import NUMBER, WORD, Names, plain

MAX_LENGTH = 200_000
_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<word>{WORD})|(?P<sign>\*\*|\S)")
_HINTS = {
    ",": " (write decimals with a point)",
    "=": " (give the right-hand side alone)",
    "\\": " (a formula is either LaTeX or plain: write a/b for a fraction)",
}


class Tokens:
    """`token` is the next one. `joined` is the word that it was cut from, such as βSI, if any."""

    def __init__(self, text: str, names: Names) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula passes the limit of {MAX_LENGTH:,} characters.")
        self.text, self.names = plain(text).rstrip().rstrip(",;").removesuffix("."), names
        self._tokens = self._scan()
        self.start = self.end = 0
        self.token = self.kind = self.gap = self.joined = ""

    def _scan(self) -> Iterator[tuple[str, str, int, str]]:
        for match in _TOKEN.finditer(self.text):
            kind, start = str(match.lastgroup), match.start()
            parts = self.names.parts(match[0]) if kind == "word" else [match[0]]
            for part in parts:
                yield part, kind, start, match[0] if len(parts) > 1 else ""
                start += len(part)

    def advance(self) -> str:
        passed, last = self.token, ("", "", len(self.text), "")
        self.token, self.kind, self.start, self.joined = next(self._tokens, last)
        self.gap, self.end = self.text[self.end : self.start], self.start + len(self.token)
        return passed

    def ahead(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """A match that begins with the next token."""
        return pattern.match(self.text, self.start)

    def skip(self, match: re.Match[str]) -> None:
        while self.start < match.end():
            self.advance()

    def fail(self, cause: str, at: int | None = None) -> NoReturn:
        at = self.start if at is None else at
        left = max(0, at - 50)
        shown = re.sub(r"[\s\x00-\x1f\x7f-\x9f]", " ", self.text[left : at + 30]).replace("‿", "_")
        raise InputError(f"{cause}, at character {at + 1}:\n    {shown}\n    {' ' * (at - left)}^")

    def unexpected(self) -> NoReturn:
        if not self.token:
            self.fail("syntax error: the formula ends too soon")
        self.fail(f"syntax error: unexpected {self.token[:20]!r}{_HINTS.get(self.token, '')}")
