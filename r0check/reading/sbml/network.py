"""The differential equations of an SBML model, and its values at time 0."""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.errors import InputError, listing, place
from r0check.reading.sbml.document import Element
from r0check.reading.sbml.mathml import Translator, constant
from r0check.reading.sbml.names import local_parameters, readable_names


class Network:
    """The parts of a model, by their identifiers."""

    def __init__(self, model: Element) -> None:
        self.model, self.names = model, readable_names(model)
        self.species = {s.getId(): s for s in model.getListOfSpecies()}
        self.reactions = {r.getId(): r for r in model.getListOfReactions()}
        others = [*model.getListOfParameters(), *model.getListOfCompartments()]
        self.elements = self.species | {element.getId(): element for element in others}
        if len(self.elements) < model.getNumSpecies() + len(others):
            raise InputError("two species, parameters or compartments have the same id.")
        self.rules = {r.getVariable(): r for r in model.getListOfRules() if r.isAssignment()}
        rated = {r.getVariable(): r for r in model.getListOfRules() if r.isRate()}
        self.clocks = {k for k, r in rated.items() if r.isSetMath() and r.getMath().isNumber()}
        self.rate_rules = {key: rule for key, rule in rated.items() if key not in self.clocks}
        self.initial = {a.getSymbol(): a for a in model.getListOfInitialAssignments()}
        self.changes: dict[str, list[tuple[int, Element, str]]] = defaultdict(list)
        for key, reaction in self.reactions.items():
            self.elements |= local_parameters(reaction)
            for sign, side in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for reference in side:
                    self.add_change(sign, reference, key)
        if unknown := [key for key in self.rate_rules if key not in self.names]:
            raise InputError(f"a rate rule for {unknown[0]} is not supported: it is no quantity.")
        self.states = [key for key in self.names if key in self.changes or key in self.rate_rules]

    def add_change(self, sign: int, reference: Element, reaction: str) -> None:
        key = reference.getSpecies()
        if key not in self.species:
            raise InputError(f"line {reference.getLine()}: unknown species {key}.")
        if reference.isSetId():
            self.elements[reference.getId()] = reference
        if not (self.species[key].getBoundaryCondition() or self.species[key].getConstant()):
            if key in self.rules or key in self.rate_rules:
                raise InputError(f"species {key} is changed both by a rule and by a reaction.")
            self.changes[key].append((sign, reference, reaction))

    def is_concentration(self, key: str) -> bool:
        compartment = self.model.getCompartment(self.species[key].getCompartment())
        if compartment is None:
            raise InputError(f"species {key} is in an unknown compartment.")
        flat = compartment.getSpatialDimensionsAsDouble() == 0
        return not (self.species[key].getHasOnlySubstanceUnits() or flat)


class _Meanings:
    """Gives each identifier its expression, once, and only when it is asked for."""

    def __init__(self, network: Network) -> None:
        self.network, self.translate = network, Translator(network.model, self.meaning, self.value)
        self.known: dict[str, Expr] = {}
        self.pending: list[str] = []
        self.values: dict[str, Fraction | float] = {}
        self.point = Point(self.values)

    def define(self, key: str) -> Expr:
        raise NotImplementedError

    def meaning(self, key: str) -> Expr:
        if key in self.pending:
            raise InputError(f"circular rules: {listing(self.pending[self.pending.index(key) :])}.")
        if key not in self.known:
            if key not in self.network.elements and key not in self.network.reactions:
                raise InputError(f"{key} is not declared.")
            self.pending.append(key)
            try:
                is_rate = key not in self.network.elements
                self.known[key] = self.rate(key) if is_rate else self.define(key)
            finally:
                self.pending.pop()
        return self.known[key]

    def value(self, e: Expr) -> float:
        if missing := [name for name in ex.symbols(e) + ex.states(e) if name not in self.values]:
            raise InputError(f"this needs a value for {listing(missing)}, and the file has none.")
        if math.isnan(value := self.point.float(e)):
            raise InputError("a formula has no value at time 0.")
        return value

    def formula(self, element: Element, scope: Mapping[str, Expr] | None = None) -> Expr:
        try:
            with place(""):
                return self.translate(element.getMath(), scope or {})
        except InputError as error:
            if str(error).startswith("line "):
                raise
            raise InputError(f"line {element.getLine()}: {error}") from None

    def rate(self, key: str) -> Expr:
        reaction = self.network.reactions[key]
        scope = {p.getId(): self.meaning(k) for k, p in local_parameters(reaction).items()}
        return self.formula(reaction.getKineticLaw(), scope)


class Start(_Meanings):
    """Each quantity's value at time 0. One that the file leaves open stays a symbol."""

    def __init__(self, network: Network, settings: Mapping[str, Fraction]) -> None:
        super().__init__(network)
        self.settings = settings
        self.fired: dict[str, Expr] = {}  # what events assign at time 0
        for event in network.model.getListOfEvents():
            trigger = event.getTrigger()
            armed = trigger is not None and event.getLevel() > 2 and not trigger.getInitialValue()
            if armed and self.value(self.formula(trigger)):
                self.fire(event)
        # Between compartments of different sizes, what one state loses is gained only as an amount.
        sizes = {key: self.size(key) for key in network.changes if network.is_concentration(key)}
        self.as_amounts = sizes if len(set(sizes.values())) > 1 else {}

    def size(self, species: str) -> Expr:
        return self.after_events(self.network.species[species].getCompartment())

    def state(self, key: str) -> Fraction | None:
        return self.number(self.after_events(key) * self.as_amounts.get(key, ONE))

    def fire(self, event: Element) -> None:
        if event.isSetDelay() and self.value(self.formula(event.getDelay())):
            return
        for assignment in event.getListOfEventAssignments():
            key, value = assignment.getVariable(), self.formula(assignment)
            if self.fired.setdefault(key, value) != value:
                raise InputError(f"events that both set {key} at time 0 are not supported.")

    def after_events(self, key: str) -> Expr:
        return self.fired[key] if key in self.fired else self.meaning(key)

    def define(self, key: str) -> Expr:
        network, element = self.network, self.network.elements[key]
        if key in self.settings:
            return ex.number(self.settings[key])
        if key in network.rules or key in network.initial:
            return self.formula(
                network.rules[key] if key in network.rules else network.initial[key]
            )
        match element.getElementName():
            case "compartment":
                return ONE if math.isnan(element.getSize()) else constant(element.getSize())
            case "speciesReference" | "specieReference":
                return _stoichiometry(element)
            case "species" | "specie":
                size = self.meaning(element.getCompartment())
                if size == ZERO and network.is_concentration(key):
                    raise InputError(f"species {key} is in a compartment of size 0.")
                if element.isSetInitialAmount() and math.isfinite(element.getInitialAmount()):
                    amount = constant(element.getInitialAmount())
                    return amount / size if network.is_concentration(key) else amount
                if element.isSetInitialConcentration():
                    density = constant(element.getInitialConcentration())
                    return density if network.is_concentration(key) else density * size
            case _ if element.isSetValue() and math.isfinite(element.getValue()):
                return constant(element.getValue())
        return ex.symbol(network.names[key])

    def number(self, e: Expr) -> Fraction | None:
        if ex.symbols(e):
            return None
        return Fraction(e.data if e.op == "number" else constant(self.value(e)).data)


class Equations(_Meanings):
    """The rate of each state. A condition on the states is decided at `states`."""

    def __init__(self, start: Start, states: Mapping[str, Fraction | float]) -> None:
        super().__init__(start.network)
        self.start = start
        self.values.update(states)
        self.rates = {self.network.names[key]: self.change(key) for key in self.network.states}

    def define(self, key: str) -> Expr:
        network, name = self.network, self.network.names.get(key)
        if key in self.start.as_amounts:
            size = self.meaning(network.species[key].getCompartment())
            return ex.state(network.names[key]) / size
        if key in network.changes or key in network.rate_rules:
            return ex.state(network.names[key])
        if key in network.clocks:
            self.translate.met.add("time")
        if key not in self.start.settings and key not in self.start.fired:
            if key in network.rules:
                return self.defined(name, self.formula(network.rules[key]))
            if key in network.initial and self.is_formula_of_constants(key):
                return self.defined(name, self.formula(network.initial[key]))
        value = self.start.number(self.start.after_events(key))
        if name is None:  # a stoichiometry
            return self.start.after_events(key)
        if value == 1 and network.elements[key].getElementName() == "compartment":
            return ONE
        if value is not None:
            self.values[name] = value
        return ex.symbol(name)

    def is_formula_of_constants(self, key: str) -> bool:
        """Whether an initial assignment keeps its value when it is read as a lasting rule."""
        e, first = (
            self.formula(self.network.initial[key]),
            self.start.number(self.start.meaning(key)),
        )
        return not e.dynamic and (first is None or math.isclose(self.value(e), first))

    def defined(self, name: str | None, e: Expr) -> Expr:
        """A rule that gives a plain number makes a parameter, and any other a definition."""
        if name is None or e.op == "name":
            return e
        if e.op == "number":
            self.values[name] = e.data
            return ex.symbol(name)
        return ex.named(name, e)

    def change(self, key: str) -> Expr:
        network = self.network
        if key in network.rate_rules:
            return self.formula(network.rate_rules[key])
        species, scale = network.species[key], ONE
        if factor := species.getConversionFactor() or network.model.getConversionFactor():
            scale *= self.meaning(factor)
        if network.is_concentration(key):
            size = self.meaning(species.getCompartment())
            if size.dynamic:
                raise InputError(
                    f"species {key} is a concentration in a compartment whose size changes, "
                    "which is not supported."
                )
            if key not in self.start.as_amounts:
                scale /= size
        return ex.add(
            *(
                ex.mul(self.count(reference) * sign, self.meaning(reaction), scale)
                for sign, reference, reaction in network.changes[key]
            )
        )

    def count(self, reference: Element) -> Expr:
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath())
        return self.meaning(reference.getId()) if reference.isSetId() else _stoichiometry(reference)


def _stoichiometry(reference: Element) -> Expr:
    if math.isnan(reference.getStoichiometry()):
        raise InputError(f"line {reference.getLine()}: the stoichiometry is missing.")
    return constant(reference.getStoichiometry()) / int(reference.getDenominator())
