"""A readable name, valid in a model file, for each identifier of an SBML model."""

import re
from collections import Counter

from r0check.algebra.printing import GREEK
from r0check.reading.sbml.document import Element
from r0check.reading.spelling import plain

MAX_LENGTH = 60
_RESERVED = ("t", "infected", "exp", "log", "ln", "sqrt", "Max", "Min")
_SPELLED = str.maketrans(GREEK | {"'": "_prime", "*": "_star"})


def readable_names(model: Element) -> dict[str, str]:
    """A parameter of one reaction has the key `reaction.parameter`.

    A name that several species or parameters share gets its compartment or reaction added.
    """
    kinds = [
        {
            s.getId(): (s, model.getCompartment(s.getCompartment()))
            for s in model.getListOfSpecies()
        },
        {p.getId(): (p, None) for p in model.getListOfParameters()},
        {key: (p, r) for r in model.getListOfReactions() for key, p in local_parameters(r).items()},
        {c.getId(): (c, None) for c in model.getListOfCompartments()},
    ]
    names: dict[str, str] = {}
    taken = set(_RESERVED)
    for kind in kinds:
        uses = Counter(_word(element) for element, _ in kind.values())
        for key, (element, owner) in kind.items():
            name = _word(element)
            if uses[name] > 1 or name in taken:
                name = element.getId()[:MAX_LENGTH] if owner is None else f"{name}_{_word(owner)}"
            names[key] = unused(name, taken)
            taken.add(names[key])
    return names


def local_parameters(reaction: Element) -> dict[str, Element]:
    law = reaction.getKineticLaw()
    own = map(law.getParameter, range(law.getNumParameters()))
    return {f"{reaction.getId()}.{parameter.getId()}": parameter for parameter in own}


def unused(name: str, taken: set[str]) -> str:
    numbered = (f"{name}_{n}" for n in range(2, len(taken) + 3))
    return next(n for n in numbered if n not in taken) if name in taken else name


def _word(element: Element) -> str:
    """Its name in letters, digits and underscores. Of "Susceptible (S)", the symbol alone."""
    name, identifier = str(element.getName()), str(element.getId())
    word = "_".join(re.findall(r"[^\W_]+", plain(name[:500]).translate(_SPELLED)))
    usable = word.isascii() and word[:1].isalpha() and len(word) <= MAX_LENGTH
    return word if usable and not name.endswith(f"({identifier})") else identifier[:MAX_LENGTH]
