"""A model file with LaTeX in it. Plain text may stand beside that, and keeps its meaning."""

import re
from contextlib import suppress
from typing import Any

from r0check.errors import InputError, place
from r0check.reading.latex.detect import PROSE, only_latex, texts
from r0check.reading.latex.formula import formula, in_one_line
from r0check.reading.latex.names import Vocabulary, loose
from r0check.reading.latex.sides import left_side, matrix_rows
from r0check.reading.latex.symbols import name_of
from r0check.reading.latex.tokens import (
    LETTERS,
    Token,
    one_shape,
    single_shapes,
    spell,
    split,
    tokenize,
)
from r0check.reading.spelling import plain

_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")
_STATE = re.compile(r"^d(.+)/dt$|'$|^D\^\S+ |\(t ?\+ ?1\)$")
_MARKUP = re.compile(r"[\\{^$]")
_DECLARING = ("equations", "definitions", "parameters", "ranges")
_PUBLISHED = {"R_0": "R0", "V^-1": "V_inverse"}


class Translator:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data, self.names = data, Vocabulary(model_file=True)
        self.source = " ".join(texts(data))
        self.single_shapes = single_shapes(self.source)
        tables = {name: data[name] for name in _DECLARING if isinstance(data.get(name), dict)}
        formulas = list(texts([list(t.values()) for t in data.values() if isinstance(t, dict)]))
        typed = [key for table in tables.values() for key in table if not _MARKUP.search(key)]
        typed += [text for text in formulas if self.is_plain(text)]
        for word in _NAME.findall(plain(" ".join(typed))):
            self.names.declared.add(word)
            self.names.typed.setdefault(loose(word), word)
        states = [self.key("equations", key) for key in tables.get("equations", {})]
        self.names.states = {_STATE.sub(r"\1", state) for state in states}
        self.names.declared |= self.names.states
        self.names.declared |= {self.key(name, k) for name, table in tables.items() for k in table}
        defined = {self.key("definitions", key) for key in tables.get("definitions", {})}
        self.names.varying = self.names.states | defined
        if not only_latex(self.source):
            self.keep_words(formulas)

    def is_plain(self, text: str) -> bool:
        if only_latex(text):
            return False
        multiplied = "*" in re.sub(r"[_^]\s*\{?[\s*]+", "", text)
        return multiplied or not text.isascii() or "indices" in self.data or text == "?"

    def keep_words(self, formulas: list[str]) -> None:
        """With \\beta as the only LaTeX, a word stays whole unless its letters all stand alone."""
        words = {word for text in formulas for word in _NAME.findall(plain(text))}
        for word in sorted(words - self.names.declared):
            command = f"\\{word}" if word.split("_")[0] in LETTERS else word
            with suppress(InputError):
                parts = set(_NAME.findall(formula(tokenize(command), self.names)))
                if parts <= words | self.names.declared:
                    continue
            self.names.declared.add(word)

    def tokens(self, text: str) -> list[Token]:
        return tokenize(re.sub(r"(?<!\\)%", r"\\%", one_shape(text, self.single_shapes)))

    def tables(self) -> dict[str, Any]:
        return {key: self.entry([key], value) for key, value in self.data.items()}

    def entry(self, path: list[str], value: Any) -> Any:
        if path[-1] in PROSE and (len(path) == 1 or path[-1] == "file"):
            return value
        if isinstance(value, list):
            return [self.entry(path, item) for item in value]
        if isinstance(value, dict):
            table: dict[str, Any] = {}
            for key, item in value.items():
                name = self.key(".".join(path), key)
                if name in table:
                    raise InputError(f"[{'.'.join(path)}] gives {name} twice.")
                table[name] = self.entry([*path, name], item)
            return table
        if not isinstance(value, str) or self.is_plain(value):
            return value
        if path[-1] in ("infected", "order"):
            return self.key(path[-1], value)
        if path[0] in ("parameters", "ranges") or path[-1] == "value":
            if not _MARKUP.search(value):
                return value
            if infinite := re.fullmatch(r"\s*(-?)\+?\\infty\s*", value):
                return f"{infinite[1]}inf"
        with place(f"[{'.'.join(path[:-1])}] {path[-1]}" if path[:-1] else path[0]):
            try:
                return self.formula(value)
            except InputError as error:
                shown = " ".join(value.split())[:200]
                raise InputError(f"{str(error).rstrip('.')}:\n    {shown}") from None

    def formula(self, text: str) -> Any:
        *left, tokens = split(in_one_line(self.tokens(text)), "=")
        if len(left) > 1 or any(token.text in ("+", "-") for side in left for token in side):
            raise InputError("give the right-hand side alone")
        if rows := matrix_rows(tokens):
            return [[formula(cell, self.names) for cell in row] for row in rows]
        return formula(tokens, self.names)

    def key(self, table: str, key: str) -> str:
        if not _MARKUP.search(key) or ("indices" in self.data and "[" in key):
            return key
        with place(f"[{table}] {key}"):
            tokens = self.tokens(key)
            if table == "equations" and (left := left_side(tokens)):
                left.require_known()
                return left.key(self.names.resolve(left.state))
            if table == "published":
                name = re.sub(r"\\math[a-z]+|\\cal|\\", "", spell(tokens))
                return _PUBLISHED.get(name, name)
            if table == "definitions" and spell(tokens[-1:]) == ")":
                return formula(tokens, self.names)
            return name_of(tokens[:-3] if spell(tokens[-3:]) == "(t)" else tokens, self.names)
