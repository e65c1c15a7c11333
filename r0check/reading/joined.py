"""Which words of a file are products written without a sign, such as kR, and which are names.

Print joins its factors, and a program names things with several letters. So a word is cut into
names where the file is typeset. Where it writes * a word is one name, unless the equations show
that it holds a state. What the file declares is never cut.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from r0check.errors import listing
from r0check.reading.cuts import FUNCTIONS, cuts, is_symbol, letters
from r0check.reading.spelling import Names, bare, words

_TIMES = re.compile(r"(?<!\*)\*(?!\*)(?=\s*[\w(\[{])")
MAX_NOTED = 200  # names of several letters that are looked at for a possible product


def read_joined(
    names: Names,
    equations: Mapping[str, str],
    definitions: Mapping[str, str],
    new_infections: Iterable[str],
    disease_free: Iterable[str],
    printed: list[str],
) -> list[str]:
    """Enter the products and the doubts in `names`. Returns notes on words that stay whole."""
    constants = [*definitions.values(), *disease_free]
    model = [*equations.values(), *new_infections, *constants]
    joined = _Joined(names, equations, model, printed)
    if not joined.open:
        return []
    joined.find_populations(definitions)
    joined.find_states_within([*constants, *printed])
    joined.cut_typeset()
    return list(joined.notes())


def _terms(text: str) -> Iterator[tuple[str, list[str]]]:
    """The sign and the words of each term of a sum."""
    depth = start = 0
    for sign in re.finditer(r"[-+(\[{)\]}]", f"{text}+"):
        depth += (sign[0] in "([{") - (sign[0] in ")]}")
        if sign[0] in "+-" and not depth:
            yield text[start : start + 1], words(text[start : sign.start()])
            start = sign.start()


class _Joined:
    def __init__(
        self, names: Names, equations: Mapping[str, str], model: list[str], printed: list[str]
    ) -> None:
        self.equations = equations
        self.names, self.in_model = names, {word for text in model for word in words(text)}
        self.open = [
            word
            for word in names.words
            if not (names.is_known(word) or is_symbol(word) or word.lower() in _NOT_JOINED)
        ]
        self.texts = {False: model, True: printed}
        self.populations: set[str] = set()
        self.subscripts: set[str] = set()
        self.settled: set[str] = set()  # products that a state's own equation proves

    def is_population(self, word: str) -> bool:
        return self.names.respelled(word) in self.populations

    def cuts(self, word: str) -> list[list[str]]:
        return cuts(word, self.names.is_known, self.is_population)

    def find_populations(self, definitions: Mapping[str, str]) -> None:
        """The states and their totals. Also the subscripts that stand in line, as h does in Sh."""
        self.populations.update(self.equations)
        used = " ".join(self.names.words)
        for state in self.populations:
            if (lost := re.fullmatch("[A-Z]([A-Za-z]{1,2})", bare(state))) and lost[0] in used:
                self.subscripts.add(lost[1])
        for name, text in [*definitions.items()] * 2:
            if any(map(self.is_population, words(text))):
                self.populations.add(name)

    def find_states_within(self, elsewhere: list[str]) -> None:
        """Cut each word that is only ever the whole of a flow, and that holds what flows."""
        rates = {word for text in elsewhere for word in words(text)}
        candidates, uses = set(self.open) - rates, defaultdict(list)
        for state, text in self.equations.items():
            if candidates.intersection(words(text)):
                for sign, term in _terms(text):
                    for word in candidates.intersection(term):
                        uses[word].append((state, sign, set(filter(self.is_population, term))))
        for word in filter(uses.__contains__, self.open):
            for way in self.cuts(word)[:1]:
                self._weigh(word, way, uses[word])

    def _weigh(self, word: str, way: list[str], uses: list[tuple[str, str, set[str]]]) -> None:
        parts = list(map(self.names.respelled, way))
        beside = {self.names.respelled(other) for _, _, others in uses for other in others}
        explained = all(map(self.names.is_known, way))
        if beside.intersection(parts) or len(set(parts)) < len(parts):
            return  # muS*S: the state is a subscript
        for state, sign, others in uses:  # a state loses only in proportion to itself
            if sign == "-" and state in parts and (explained or not others):
                self.settled.add(word)
        if word in self.settled:
            self._take(word)
        elif explained and not beside and (way[-1][0].isupper() or self.is_population(way[-1])):
            is_own = parts[-1] in [state for state, _, _ in uses]
            if len(way) > 2 or self._could_flow(way[0], way[1]) and not is_own:
                self._take(word)
            else:
                self.names.doubt(word, way)  # bS may be the inflow of S

    def _could_flow(self, rate: str, source: str) -> bool:
        """Whether `source` is a total, or a state that loses at this rate to another."""
        equation = self.equations.get(self.names.respelled(source))
        if equation is None:
            return source not in self.subscripts
        return any(sign == "-" and rate in term for sign, term in _terms(equation))

    def _take(self, word: str) -> None:
        best, *others = self.cuts(word)
        self.names.cuts[word] = best
        self.names.doubts.pop(word, None)
        if others:
            self.names.doubt(word, best, others[0])
        elif word not in self.settled:
            for previous, part in zip(best, best[1:], strict=False):
                has_subscript = self.is_population(previous) or not previous.isalpha()
                if part in self.subscripts and not has_subscript:
                    self.names.doubt(word, best)

    def _typeset(self) -> list[str]:
        """The open words that belong to print: those that no formula with * uses, in a part of
        the file that joins other factors too. A word with a Greek letter is always print."""
        plain_model = [text for text in self.texts[False] if not _TIMES.search(text)]
        starred = {w for text in self.texts[False] if _TIMES.search(text) for w in words(text)}
        typeset = set()
        if self._joins(plain_model):
            typeset |= self.in_model - starred
        plain_printed = [text for text in self.texts[True] if not _TIMES.search(text)]
        if typeset or self._joins(plain_printed):
            typeset |= {w for text in plain_printed for w in words(text)} - self.in_model
        self.names.typeset = typeset
        return sorted((w for w in self.open if w in typeset or not w.isascii()), key=len)

    def _joins(self, texts: list[str]) -> bool:
        used = {word for text in texts for word in words(text)}.intersection(self.open)
        return any(w in self.settled or (not w.isascii() and self.cuts(w)) for w in used)

    def cut_typeset(self) -> None:
        """Each cut may show a letter to be a name, which may help to cut other words."""
        typeset, names = self._typeset(), self.names
        chosen = {*typeset, *names.cuts}
        names.learn(w for w in self.open if w in self.in_model and w not in chosen)
        inside = {letter for word in typeset if word in self.in_model for letter in letters(word)}
        printed = [w for w in typeset if w not in self.in_model]
        for part in [part for word in printed for part in (self.cuts(word) or [[word]])[0]]:
            if part[1:].islower() and set(letters(part)) <= inside - self.subscripts:
                names.learn(letters(part))  # the model's own factors, in another order
        for _ in range(2):
            names.learn([p for w in typeset for way in self.cuts(w) for p in way if is_symbol(p)])
        for word in typeset:
            if self.cuts(word):
                self._take(word)
                names.learn(names.cuts[word])
            else:
                names.cuts[word] = [word]
                names.learn([word])
        self._doubt_siblings()

    def _doubt_siblings(self) -> None:
        """Beside the name βh, βe may be a name too, even where e is a parameter."""
        cuts = self.names.cuts
        parts = {part for way in cuts.values() for part in way}
        heads = {part[0] for part in parts if re.fullmatch("[α-ω][a-z]", part)}
        for word, way in cuts.items():
            for head, part in zip(way, way[1:], strict=False):
                if head in heads and re.fullmatch("[a-z]", part) and not self.is_population(part):
                    self.names.doubt(word, way)

    def notes(self) -> Iterator[str]:
        whole = [word for word in self.open if word not in self.names.cuts]
        lookalikes = []
        for word in whole[:MAX_NOTED]:
            for way in self.cuts(word)[:1]:
                if not all(map(self.names.is_known, way)) or word in self.names.doubts:
                    continue
                if word in self.in_model:
                    lookalikes.append(f"{word} (not {'*'.join(way)})")
                elif not any(map(self.is_population, way)) and not self._respells(word):
                    self._in_printed(word, way)
        if lookalikes:
            yield f"Read as one name each: {listing(lookalikes)}."

    def _in_printed(self, word: str, way: list[str]) -> None:
        """A word that the model lacks, made of its names. Beside a * it may be an abbreviation."""
        if any(_TIMES.search(text) and word in words(text) for text in self.texts[True]):
            self.names.doubt(word, way)
        else:
            self._take(word)

    def _respells(self, word: str) -> bool:
        return any(bare(other) == bare(word) for other in self.in_model)


_NOT_JOINED = (*FUNCTIONS, "ln", "max", "min")
