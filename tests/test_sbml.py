"""SBML files, written here by libSBML, against values worked out by hand."""

import codecs
import math
import re
import subprocess
import sys

import libsbml
import pytest

from r0check.errors import InputError
from r0check.method.derivation import NextGeneration
from r0check.reading.model_file import read_model
from r0check.reading.sbml import read_sbml

SIR = "S -> I: b*S*I; I -> R: g*I"
BIRTHS = "-> S: L; S ->: m*S; R ->: m*R; "


def entries(text, separator="="):
    pairs = (entry.split(separator, 1) for entry in text.split(";") if entry.strip())
    return [(left.strip(), right.strip()) for left, right in pairs]


def sbml(reactions=SIR, species="S = 90; I = 10; R = 0", values="", edit=None, level=3, **parts):
    """`parts` are rules, rates, initial, functions and events, each as "a = formula; ..."."""
    document = libsbml.SBMLDocument(*{1: (1, 2), 2: (2, 4), 3: (3, 2)}[level])
    model, formula = document.createModel(), libsbml.parseL3Formula

    def create(kind, key=None, **attributes):
        element = kind()
        if hasattr(element, "initDefaults"):
            element.initDefaults()
        for name, value in ({"Id": key} if key else {}).items() | attributes.items():
            getattr(element, f"set{name}")(value)
        return element

    create(model.createCompartment, "town", Size=1)
    for key, value in entries(species):
        create(model.createSpecies, key, Compartment="town").setInitialAmount(float(value))
    for key, value in dict(entries(f"b = 0.01; g = 0.5; L = 4; m = 0.02; {values}")).items():
        create(model.createParameter, key, Value=float(value), Constant=False)
    for i, (arrow, law) in enumerate(entries(reactions, ":")):
        reaction = create(model.createReaction, f"r{i}")
        sides = reaction.createReactant, reaction.createProduct
        for side, kind in zip(arrow.split("->"), sides, strict=True):
            for count, key in re.findall(r"(\d*) *([A-Z])", side):
                create(kind, Species=key, Stoichiometry=int(count or 1), Constant=True)
        reaction.createKineticLaw().setMath(formula(law))
    kinds = {
        "rules": (model.createAssignmentRule, "Variable"),
        "rates": (model.createRateRule, "Variable"),
        "initial": (model.createInitialAssignment, "Symbol"),
        "functions": (model.createFunctionDefinition, "Id"),
    }
    for part, (kind, target) in kinds.items():
        for key, text in entries(parts.get(part, "")):
            create(kind, **{target: key}).setMath(formula(text))
    for condition, change in entries(parts.get("events", ""), ":"):
        event, ((key, text),) = model.createEvent(), entries(change)
        event.setUseValuesFromTriggerTime(True)
        create(event.createTrigger, InitialValue=False, Persistent=True).setMath(formula(condition))
        create(event.createEventAssignment, Variable=key).setMath(formula(text))
    if edit:
        edit(model)
    return libsbml.writeSBMLToString(document).encode()


def derived(data, **settings):
    transcription = read_sbml(data, settings)
    if transcription.doubts:
        raise InputError(transcription.doubts[0])
    return NextGeneration(read_model(transcription.tables, settings)[0])


def R0(data, **settings):
    method = derived(data, **settings)
    return method.value(method.R0)


def larger_town(model):
    model.getCompartment(0).setSize(10)


def amounts(model):
    larger_town(model)
    for species in model.getListOfSpecies():
        species.setHasOnlySubstanceUnits(True)


def ward(model):
    compartment = model.createCompartment()
    compartment.setId("ward")
    compartment.setSize(0.25)
    compartment.setConstant(True)
    model.getSpecies("R").setCompartment("ward")


def local_rate(model):
    parameter = model.getReaction(1).getKineticLaw().createLocalParameter()
    parameter.setId("b")
    parameter.setValue(0.25)


def varying_count(model):
    model.getReaction(0).getProduct(0).setId("n")


def incidence(law):
    return f"S -> I: {law}; I -> R: g*I"


# name: the arguments of `sbml`, R0, and words of a note
KNOWN = {
    "closed": ({}, 1.8, "S = 90"),
    "level 2": ({"level": 2}, 1.8, "infected: I"),
    "level 1": ({"level": 1}, 1.8, "infected: I"),
    "catalysed": ({"reactions": "S + I -> 2 I: b*S*I; I ->: g*I"}, 1.8, ""),
    "births": ({"reactions": BIRTHS + SIR}, 4, "S = 200"),
    "waning": ({"reactions": SIR + "; R -> S: m*R", "species": "S=60; I=9; R=30"}, 1.8, "S = 90"),
    "the recovered dilute": (
        {"reactions": incidence("S*I/N"), "species": "S=60; I=9; R=40", "values": "N = 0"}
        | {"rules": "N = S + I + R"},
        1.2,
        "R = 40",
    ),
    "vaccination": ({"reactions": SIR + "; S -> R: m*S; R -> S: 2*m*R"}, 1.2, "S = 60"),
    "vaccination switched off": (
        {"reactions": SIR + "; S -> R: v*S; R -> S: w*R", "values": "v = 0; w = 0"}
        | {"species": "S=60; I=9; R=40"},
        1.2,
        "S = 60",
    ),
    "imports switched off": (
        {"reactions": SIR + "; -> I: c", "values": "c = 0"},
        1.8,
        "they are 0: c",
    ),
    "logistic hosts": ({"reactions": SIR + "; -> S: m*S*(1 - S/300)"}, 6, "S = 300"),
    "below an Allee threshold": (
        {"reactions": SIR + "; -> S: m*S*(1 - S/300)*(S/100 - 1)"},
        0,
        "S = 0",
    ),
    "above an Allee threshold": (
        {"reactions": SIR + "; -> S: m*S*(1 - S/300)*(S/50 - 1)"},
        6,
        "S = 300",
    ),
    "births that happen to equal deaths": (
        {"reactions": "-> S: n*(S + I + R); S ->: m*S; R ->: m*R; " + SIR, "values": "n = 0.02"}
        | {"species": "S = 60; I = 9; R = 40"},
        2,
        "rests: n and m",
    ),
    "a clock": (
        {"reactions": incidence("b*S*I/x"), "values": "x = 2", "rates": "x = 1"},
        0.9,
        "time 0",
    ),
    "a running total": ({"reactions": "-> S: L; S -> R: m*S; S -> I: b*S*I; I ->: g*I"}, 4, ""),
    "concentrations": ({"edit": larger_town}, 0.18, "S = 9"),
    "a move to a smaller compartment": (
        {"reactions": "S -> I: b*S*R; I -> R: g*I; R ->: L*R", "edit": ward},
        0.225,
        "as an amount",
    ),
    "amounts": ({"edit": amounts}, 1.8, "S = 90"),
    "a boundary species": (
        {"reactions": BIRTHS + SIR, "edit": lambda m: m.getSpecies(0).setBoundaryCondition(True)},
        1.8,
        "",
    ),
    "a local parameter": ({"reactions": "S -> I: b*S*I; I ->: b*I", "edit": local_rate}, 3.6, ""),
    "a rule for a stoichiometry": ({"edit": varying_count, "rules": "n = 2*g + 1"}, 3.6, ""),
    "a conversion factor": (
        {"reactions": BIRTHS + SIR, "edit": lambda m: m.setConversionFactor("L")},
        4,
        "",
    ),
    "functions": (
        {"reactions": incidence("f(I, S, b)")}
        | {"functions": "h = lambda(x, S, x*S); f = lambda(S, I, g, h(g, S)*I/(1 + S))"},
        1.8,
        "",
    ),
    "rate rules": ({"reactions": "", "rates": "S = L - b*S*I - m*S; I = (b*S - g)*I"}, 4, ""),
    "initial assignments": ({"initial": "S = 150 - I; b = 7/(S*10)"}, 1.4, "S = 140"),
    "a rate by its id": ({"reactions": "S ->: b*S*I; -> I: r0; I ->: g*I"}, 1.8, ""),
    "a negative value": (
        {"reactions": incidence("b*S*I*exp(a)"), "values": "a = -1"},
        1.8 / math.e,
        "",
    ),
    "logarithms and roots": (
        {"reactions": incidence("b*S*I*log(100)*root(3, 8)*log(2, 8)*sqrt(4)*2.5e-1")},
        10.8,
        "",
    ),
    "a switch": ({"rules": "b = piecewise(0.02, g > 1, 0.03, g == 0.5, 1)"}, 5.4, "piecewise"),
    "capacity": ({"reactions": SIR + "; I ->: piecewise(4*g, I > 4, g*I)"}, 0.9, "piecewise"),
    "capacity as a minimum": ({"reactions": SIR + "; I ->: min(g*I, 2)"}, 0.9, "piecewise"),
    "a condition on the settled state": (
        {"reactions": BIRTHS + incidence("piecewise(2*b, S > 100, b)*S*I")},
        8,
        "",
    ),
    "seasons": ({"reactions": incidence("b*(1 + g*cos(2*pi*time))*S*I")}, 2.7, "time 0"),
    "a later event": ({"events": "time > 20: b = 0"}, 1.8, "Events change b"),
    "an event at time 0": ({"events": "time >= 0: b = 2*b"}, 3.6, "Events change b"),
    "a delay": ({"reactions": incidence("b*S*delay(I, 3)")}, 1.8, "Delays"),
    "an unused rule": ({"values": "x = 0", "rules": "x = floor(I)"}, 1.8, ""),
    "a long sum": ({"reactions": incidence(f"S*I*({'+'.join(['b'] * 1500)})/1500")}, 1.8, ""),
}


@pytest.mark.parametrize("name", KNOWN)
def test_R0_is_the_value_worked_out_by_hand(name):
    arguments, value, words = KNOWN[name]
    data = sbml(**arguments)
    assert R0(data) == pytest.approx(value)
    assert words in " ".join(read_sbml(data, {}).notes)


def test_the_formula_keeps_the_parameters_of_the_disease_free_state():
    data = sbml(SIR + "; S -> R: v*S; R -> S: w*R", values="v = 1; w = 3")
    assert read_sbml(data, {}).tables["disease_free"] == {"S": "N_0 - R"}
    indices = {"b": 1, "g": -1, "N_0": 1, "v": -0.25, "w": 0.25}
    assert derived(data).sensitivity() == pytest.approx(indices)


def test_a_setting_reaches_switches_initial_values_and_what_was_left_out():
    data = sbml(
        SIR + "; S -> R: v*S; R -> S: v*R",
        values="v = 0; N = 100; lockdown = 0",
        rules="b = piecewise(0.01, lockdown == 0, 0.001)",
        initial="S = N - I",
    )
    changes = {"lockdown": 1}, {"N": "200"}, {"v": "1/2"}, {"v": 0}, {"S_0": 50}
    assert [R0(data, **change) for change in changes] == pytest.approx([0.18, 3.8, 0.9, 1.8, 1])


def test_names_are_readable_and_distinct():
    def rename(model):
        names = {"S": "Healthy people (S)", "I": "infected", "R": "<b>β</b>", "b": "β'", "g": "γ₁"}
        for key, name in (names | {"L": "rate", "m": "rate"}).items():
            model.getElementBySId(key).setName(name)

    data = sbml(BIRTHS + SIR, edit=rename)
    tables = read_sbml(data, {}).tables
    assert list(tables["equations"]) == ["S", "infected_town", "b_beta_b"]
    assert set(tables["parameters"]) == {"beta_prime", "gamma_1", "L", "m"}
    assert R0(data) == pytest.approx(4)


def test_a_missing_value_leaves_a_formula():
    data = sbml(BIRTHS + SIR, edit=lambda model: model.getParameter("L").unsetValue())
    assert (R0(data), R0(data, L=2)) == (None, pytest.approx(2))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: text.split("\n", 1)[1].encode(),
        lambda text: b"\n\n" + text.encode(),
    ],
)
def test_any_encoding_is_read(saved):
    text = sbml(edit=lambda model: model.setName("Fièvre")).decode()
    assert read_sbml(saved(text), {}).tables["name"] == "Fièvre"


def growing_town(model):
    model.getCompartment(0).setConstant(False)


DOUBLING = "f0 = lambda(x, x);" + "".join(
    f"f{i + 1} = lambda(x, f{i}(x + 1)*f{i}(x + 2));" for i in range(60)
)
LAUGHS = "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(12))
COMP = b'<sbml xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" '
DEEP = b"<apply><minus/>" * 5000 + b"<ci> g </ci>" + b"</apply>" * 5000

REFUSED = {
    "DOCTYPE": lambda: f'<!DOCTYPE sbml [<!ENTITY a0 "a">{LAUGHS}]><sbml>&a12;</sbml>'.encode(),
    "XML entities": lambda: b'<!DOCTYPE sbml [<!ENTITY a SYSTEM "other.xml">]><sbml>&a;</sbml>',
    "not SBML: it starts with <article>": lambda: b"<article/>",
    "line 1 is not well-formed": lambda: b"",
    "not well-formed XML": lambda: sbml()[:900],
    "not valid SBML": lambda: sbml().replace(b"<times/>", b"<tims/>"),
    "nested past the limit": lambda: sbml().replace(b"<ci> g </ci>", DEEP),
    "limit of 2000 operands": lambda: sbml().replace(b"<ci> g </ci>", b"<ci>g</ci>" * 99_000),
    "expand": lambda: sbml(incidence("f60(b)*S*I"), functions=DOUBLING),
    "f calls itself": lambda: sbml(incidence("f(b)*S*I"), functions="f = lambda(x, f(x))"),
    "circular rules: b and g": lambda: sbml(rules="b = 2*g; g = 2*b"),
    r"line \d+: k is not declared": lambda: sbml(incidence("k*S*I")),
    "division by zero": lambda: sbml(incidence("S*I/0")),
    "1200 digits": lambda: sbml(incidence("S*I*9^99999")),
    "package comp": lambda: (
        sbml()
        .replace(b"<sbml ", COMP)
        .replace(b"</model>", b"</model><comp:listOfExternalModelDefinitions/>")
    ),
    "algebraic rule": lambda: sbml(
        edit=lambda m: m.createAlgebraicRule().setMath(libsbml.parseL3Formula("b - g"))
    ),
    "fast reaction": lambda: sbml(level=2, edit=lambda m: m.getReaction(0).setFast(True)),
    "no kinetic law": lambda: sbml(edit=lambda m: m.getReaction(0).unsetKineticLaw()),
    "rateOf is not supported": lambda: sbml(incidence("b*rateOf(R)*S")),
    "floor of a species": lambda: sbml(incidence("b*floor(S)*I")),
    "whose size changes": lambda: sbml(rates="town = m", edit=growing_town),
    "no reaction or rate rule": lambda: sbml(""),
    "S did not settle": lambda: sbml(SIR + "; -> S: m*S"),
    "x and y did not settle": lambda: sbml(
        values="x = 1.5; y = 1", rates="x = 1 - y; y = x - 1", rules="b = x/100"
    ),
    "several equilibria": lambda: sbml(SIR + "; -> S: m*(1 - S/50)*(1 - S/100)*(1 - S/200)"),
    "found no infected states": lambda: sbml(SIR + "; -> I: m"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(words, monkeypatch):
    monkeypatch.setattr("r0check.reading.sbml.mathml.MAX_STEPS", 10_000)
    with pytest.raises(InputError, match=words):
        derived(REFUSED[words]())


def test_a_model_file_does_not_load_libsbml():
    code = "import sys, r0check.api; assert 'libsbml' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
