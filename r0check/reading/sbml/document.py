"""An SBML document, opened safely. What would change R0 and is not supported is refused by name."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from r0check.errors import InputError
from r0check.reading.files import decode

Element = Any  # an object of libSBML
MAX_DEPTH, MAX_ARGUMENTS = 150, 2000
_PACKAGE = re.compile(r"https?://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_HARMLESS = ("layout", "render", "groups")  # packages that only annotate


def open_document(data: bytes) -> Element:
    text = decode(data, legacy=True)
    text = re.sub(r"\A(\s*)(<\?xml\s[^>]*>)?", r'<?xml version="1.0" encoding="UTF-8"?>\1', text)
    _Screen().run(text)
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_cosmetic(error):
            detail = " ".join(error.getMessage().strip().split("\n")[-1].split())[:300]
            raise InputError(
                f"line {error.getLine()} is not valid SBML: {error.getShortMessage()}. {detail}"
            )
    if document.getModel() is None:
        raise InputError("the SBML file holds no model.")
    _refuse_unsupported(document.getModel())
    return document


def _is_cosmetic(error: Element) -> bool:
    """Whether an error concerns only notes, annotations, ontology terms, units or a drawing."""
    about = re.search(r"(?i)notes|annotation|rdf|sbo|metaid|unit|empty", error.getShortMessage())
    return bool(about) or error.getPackage() in _HARMLESS


def _refuse_unsupported(model: Element) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise InputError(f"line {rule.getLine()}: an algebraic rule is not supported.")
    for reaction in model.getListOfReactions():
        where = f"line {reaction.getLine()}: reaction {reaction.getId()}"
        if reaction.isSetFast() and reaction.getFast():
            raise InputError(f"{where} is a fast reaction, which is not supported.")
        if not reaction.isSetKineticLaw():
            raise InputError(f"{where} has no kinetic law, so the file gives no equations.")


class _Screen:
    """A first pass over the XML, so that libSBML meets no entity and no tree that overflows it."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = lambda tag: self.arguments.pop()
        self.arguments: list[int] = []  # for each open element, the operands in it so far

    def run(self, text: str) -> None:
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"line {error.lineno} is not well-formed XML: {cause}.") from None

    def fail(self, cause: str) -> None:
        raise InputError(f"line {self.parser.CurrentLineNumber}: {cause}")

    def doctype(self, *declaration: object) -> None:
        self.fail("a DOCTYPE, which can declare XML entities, is refused. SBML needs none.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        space, _, name = tag.rpartition(" ")
        if not self.arguments and name != "sbml":
            self.fail(f"this XML file is not SBML: it starts with <{name[:40]}>.")
        if (package := _PACKAGE.fullmatch(space)) and package[1] not in _HARMLESS:
            self.fail(f"the SBML package {package[1]} is not supported. Export a plain model.")
        if self.arguments and space.endswith("MathML"):
            self.arguments[-1] += 1
        self.arguments.append(0)
        if len(self.arguments) > MAX_DEPTH:
            self.fail(f"elements are nested past the limit of {MAX_DEPTH}.")
        if sum(self.arguments) > MAX_ARGUMENTS:
            self.fail(f"a formula passes the limit of {MAX_ARGUMENTS} operands.")
