"""From an SBML file to the tables of a model file."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from r0check.errors import InputError, listing, place
from r0check.method.infected import with_infected
from r0check.method.initial_state import anchored, demography, follow, unknown
from r0check.method.model import Model
from r0check.method.siphons import RARE
from r0check.reading.parameters import read_value
from r0check.reading.sbml.document import open_document
from r0check.reading.sbml.network import Equations, Network, Start
from r0check.reading.sbml.tables import as_model, as_tables, holding
from r0check.reading.spelling import Names
from r0check.reading.transcription import Transcription

MAX_ROUNDS = 4  # of deciding conditions at a disease-free state, and finding that state again


def read_sbml(data: bytes, settings: Mapping[str, Any]) -> Transcription:
    """`settings` may decide a piecewise or an initial state, so they are needed here already."""
    document = open_document(data)
    with place(""):
        return _Reader(Network(document.getModel()), settings).transcription()


class _Reader:
    def __init__(self, network: Network, settings: Mapping[str, Any]) -> None:
        if not network.states:
            raise InputError("the model has no reaction or rate rule that changes anything.")
        self.network, self.names = network, network.names
        self.start = Start(network, self.numbers(settings))
        starts = {key: self.start.state(key) for key in network.states}
        self.initial = {self.names[key]: x for key, x in starts.items() if x is not None}
        self.notes: list[str] = []
        self.read({name: value or RARE for name, value in self.initial.items()})

    def numbers(self, settings: Mapping[str, Any]) -> dict[str, Fraction]:
        keys = {name: key for key, name in self.names.items() if key not in self.network.states}
        spelling, numbers = Names(keys, []), {}
        for word, value in settings.items():
            if (name := spelling.name(word)) in keys:
                with place(f"the setting of {name}"):
                    numbers[keys[name]] = read_value(value, spelling, (None, None))[0]
        return numbers

    def read(self, states: Mapping[str, Fraction | float]) -> None:
        """Read the equations, with each condition on the states decided at `states`."""
        self.equations = Equations(self.start, states)
        self.free = as_model(self.equations.rates, self.equations.values)

    def transcription(self) -> Transcription:
        doubts = []
        try:
            model = self.without_infection()
        except InputError as error:
            model, doubts = self.free, [str(error)]
        source = self.network.model
        tables: dict[str, Any] = {"name": source.getName() or source.getId() or "SBML model"}
        settings = {self.names[key]: value for key, value in self.start.settings.items()}
        tables |= as_tables(model, self.free, settings)
        places = self.places()
        reading = [
            (where, f"d{name}/dt" if table == "equations" else name, tables[table][name])
            for (table, name), where in places.items()
            if table != "parameters" and name in tables.get(table, ())
        ]
        notes = [*model.notes, *self.notes, *self.simplifications()]
        return Transcription(tables, notes, reading, doubts, places)

    def without_infection(self) -> Model:
        """The model with its infected states, and with what fixes its disease-free state."""
        try:
            actual = self.actual()
        except InputError:  # a condition may have put the initial state past a threshold
            if "piecewise" not in self.equations.translate.met:
                raise
            self.read(dict.fromkeys(self.initial, RARE))
            actual = self.actual()
        for _ in range(MAX_ROUNDS):
            if lacking := unknown(actual, self.initial):
                self.notes.append(
                    f"The file has no value for {listing(lacking)}, so the disease-free state is "
                    "solved for without the initial state."
                )
                return self.most_general(actual, lambda model: model)
            end, rates = follow(actual, self.initial), self.free.equations
            self.read({**self.initial, **end, **dict.fromkeys(actual.infected, RARE)})
            if self.free.equations == rates:
                self.notes.append(_describe(end, self.initial))
                anchor = partial(anchored, start=self.initial, end=end, taken=self.names.values())
                return self.most_general(actual, anchor)
            actual = self.actual()
        raise InputError("each branch of a piecewise leads to a state at which another one holds.")

    def actual(self) -> Model:
        """The model without the terms that the file switches off."""
        zeros = [name for name, value in self.free.values.items() if value == 0]
        return with_infected(holding(self.free, zeros))

    def most_general(self, actual: Model, anchor: Callable[[Model], Model]) -> Model:
        """Parameters stay in the formulas, unless other values would give another kind of model.

        That is so where 0 switches a process off, or where births happen to equal deaths.
        """
        if zeros := [name for name, value in self.free.values.items() if value == 0]:
            with suppress(InputError):
                if (model := with_infected(self.free)).infected == actual.infected:
                    return anchor(model)
            self.notes.append(f"Left out, as they are 0: {listing(zeros)}.")
        with suppress(InputError):
            return anchor(actual)
        held = [name for name in demography(actual) if name in actual.values]
        model = anchor(holding(actual, held))
        self.notes.append(
            f"Held at their values, on which the disease-free state rests: {listing(held)}."
        )
        return model

    def places(self) -> dict[tuple[str, str], str]:
        network, places = self.network, {}
        for key in network.states:
            line = network.rate_rules.get(key, network.elements[key]).getLine()
            places["equations", self.names[key]] = f"line {line}"
        for key, name in self.names.items():
            element = network.rules.get(key) or network.initial.get(key) or network.elements[key]
            if name in self.free.definitions or name in self.free.values:
                table = "parameters" if name in self.free.values else "definitions"
                places[table, name] = f"line {element.getLine()}"
        return places

    def simplifications(self) -> list[str]:
        met, notes = self.equations.translate.met, []
        events = self.network.model.getListOfEvents()
        changed = [a.getVariable() for event in events for a in event.getListOfEventAssignments()]
        if used := [self.names.get(k, k) for k in changed if k in self.equations.known]:
            notes.append(
                f"Events change {listing(dict.fromkeys(used))}. R0 is for the values at time 0."
            )
        if self.start.as_amounts:
            notes.append("The compartments differ in size, so each species is read as an amount.")
        if "time" in met:
            notes.append("Some rates depend on time. R0 is for their values at time 0.")
        if "delay" in met:
            notes.append("Delays are dropped: each delayed quantity is read at the present time.")
        if "piecewise" in met:
            notes.append(
                "Each piecewise is read as the branch that holds at time 0, with the file's "
                "values, while infection is rare."
            )
        if fixed := sorted(met - {"time", "delay", "piecewise"}):
            notes.append(
                f"Each use of {listing(fixed)} is replaced by its value, so the formula and the "
                "sensitivities leave out the parameters inside it."
            )
        return notes


def _describe(end: Mapping[str, float], start: Mapping[str, Fraction]) -> str:
    shown = []
    for name, value in end.items():
        if f"{value:.3g}" != f"{float(start[name]):.3g}":
            shown.append(f"{name} = {value:.6g} (from {float(start[name]):.6g})")
        elif value:
            shown.append(f"{name} = {value:.6g}")
    return (
        "The disease-free state is the initial state with the infected at 0, followed until it "
        f"settles{': ' if shown else ''}{listing(shown)}."
    )
