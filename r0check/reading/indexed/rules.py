"""The formulas of an indexed file as templates, which keep their subscripts and sums.

They go through the reader that took the written-out file, and count only if they give its formulas.
"""

import re
from contextlib import suppress
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import same
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components
from r0check.errors import InputError
from r0check.method.indexed.system import Place, Ref, Rules, WrittenOut, reduction, refs
from r0check.method.points import generic
from r0check.published import Published
from r0check.reading.indexed.entries import RULES, Entries
from r0check.reading.indexed.subscripts import Pieces, Reduction, joined
from r0check.reading.latex import plain_tables
from r0check.reading.model_file import Reader
from r0check.reading.spelling import plain


class Templates:
    def __init__(self, entries: Entries, model: WrittenOut, written: dict[str, Any]) -> None:
        self.entries, self.model, self.cells = entries, model, model.cells
        self.system, self.point = entries.system, generic(model)
        self.reader = Reader(plain_tables(written))
        moving = [*model.equations, *(n for n, e in model.definitions.items() if e.dynamic)]
        self.dynamic = set(map(self.cells.family, moving))
        for name in model.definitions:
            if not self.cells.cell(name).subscripts and not self.reader.names.arguments.get(name):
                self.reader.known[name] = self._leaf(Ref(name))

    def _leaf(self, ref: Ref) -> Expr:
        return (ex.state if ref.family in self.dynamic else ex.symbol)(str(ref))

    def _parse(self, pieces: Pieces) -> Expr:
        def stand_in(piece: Ref | Reduction) -> str:
            if isinstance(piece, Ref):
                meaning = self._leaf(piece)
            else:
                meaning = reduction(piece.op, self._parse(piece.body), piece.over)
            name = f"x_{meaning.key.hex()}"
            self.reader.known[name] = meaning
            self.reader.names.declared.add(name)
            return name

        return ex.written_out(self.reader.formula("", joined(pieces, stand_in)))

    def _gives(self, template: Expr, at: Place, e: Expr) -> bool:
        if any(self.cells.cell(str(ref)).subscripts for ref in refs(template)):
            return False  # a function's body was written out for these groups only
        written = self.cells.written(template, at, self.model)
        return written == e or bool(same(self.point(written), self.point(e)))

    def _rules(self, table: str) -> Rules:
        rules, wanted = Rules(), getattr(self.model, table)
        for entry in self.entries.tables[table]:
            rules[entry.key] = self._parse(self.entries.cut(str(entry.value)))
            if table == "equations" and self.model.discrete:
                rules[entry.key] -= ex.state(str(entry.key))
        for key, rule in rules.items():
            for name, at in list(self.cells.ruled_by(rules, key).items())[-2:]:
                if name not in wanted or not self._gives(rule, at, wanted[name]):
                    raise InputError("the template reads differently.")
        return rules

    def add_rules(self) -> None:
        """Give the system its rules, or leave it with none."""
        with suppress(InputError, ZeroDivisionError):
            rules = {table: self._rules(table) for table in RULES}
            uses = {key.family: [] for key in rules["definitions"]}  # type: ignore[var-annotated]
            for key, rule in rules["definitions"].items():
                uses[key.family] += [ref.family for ref in refs(rule)]
            if not any(len(c) > 1 or c[0] in uses[c[0]] for c in components(uses)):
                for table in RULES:
                    setattr(self.system, table, rules[table])

    def of_R0(self, published: Published) -> Expr | None:
        for key, formula in self.entries.data.get("published", {}).items():
            if re.fullmatch("R[_‿]?0", plain(key)) and published.R0:
                with suppress(InputError, ZeroDivisionError):
                    template = self._parse(self.entries.cut(str(formula)))
                    return template if self._gives(template, {}, published.R0) else None
        return None
