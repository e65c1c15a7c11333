"""The next-generation method, step by step: disease-free state, split, F and V, K, R0."""

from collections.abc import Callable, Collection
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cache, cached_property

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient, linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.graph import components
from r0check.algebra.polynomial import positives_first, tidy
from r0check.algebra.proof import proves_zero
from r0check.errors import InputError, OverBudget, listing, place
from r0check.method import disease_free, spectral, split
from r0check.method.equilibria import at_states
from r0check.method.flows import Flow
from r0check.method.linear import Matrix, Singular, Solver, entries, numbers, product
from r0check.method.model import Model
from r0check.method.network import Network
from r0check.method.points import generic, typical
from r0check.method.seasons import Seasons

FEW_TERMS = 20_000


class NextGeneration:
    def __init__(self, model: Model) -> None:
        self.model, self.order, self.generic = model, model.infected, generic(model)
        for name in model.new_infections:
            if name not in model.infected:
                raise InputError(
                    f"[new_infections] {name}: new infections enter only infected states "
                    "(assumption A3), and this one is not listed as infected."
                )
            own = set(ex.symbols(model.equations[name]))
            if extra := [n for n in ex.symbols(model.new_infections[name]) if n not in own]:
                raise InputError(f"[new_infections] {name}: its equation has no {listing(extra)}.")
        self.seasons = Seasons(model, model.period) if model.period else None
        self.equilibrium = self.seasons.equilibrium if self.seasons else disease_free.find(model)
        self.at = at_states(self.equilibrium.values)
        self._tidy: Callable[[Expr], Expr] = cache(self._simplify)
        self.first = self  # of the splits that `with_split` makes: the file's, or the default
        self._split(model.new_infections or self.network.assemble(self.new_flows))

    def with_split(self, new_infections: dict[str, Expr]) -> "NextGeneration":
        """The same model and disease-free state, with other terms as its new infections."""
        other = copy(self)
        other.model = replace(self.model, new_infections=new_infections)
        other._split(new_infections)
        return other

    def _split(self, new_infections: dict[str, Expr]) -> None:
        model, self.new_infections = self.model, new_infections
        self.notes = [*model.notes, *self.equilibrium.notes]
        if not self.new_infections:
            raise InputError(
                f"[equations]: no term brings new infections into {listing(self.order)}. "
                "Check the signs, or give [new_infections]."
            )
        new = {name: self.new_infections.get(name, ZERO) for name in self.order}
        self.transitions = {name: new[name] - model.equations[name] for name in self.order}
        self.F, self.V = self.jacobian(new), self.jacobian(self.transitions)
        self.solver = Solver(self.V, self.generic)
        try:
            self.solver.check()
            self.K_S, self.R0 = self._radius(self.F, self.solver)
        except Singular as error:
            raise InputError(
                f"[equations] {listing(error.states)}: no way out, so V is singular and infection "
                "never ends (assumption A5). Add the outflow, or drop the state from infected if "
                "it infects nobody."
            ) from None
        self.averaged: Expr | None = None  # with seasons, F, V and K are the averaged system's
        if self.seasons:
            self.averaged, self.R0 = self.R0, self.seasons.radius(self.new_infections)
        if self.R0.is_zero():
            self.notes.append("R0 is 0: at this disease-free state no infection leads to another.")
        if self.K_S is None:
            self.notes.append("Solving with V passed its budget, so R0 is found numerically.")
        if self.seasons:
            self.K_S = None

    @cached_property
    def network(self) -> Network:
        return Network(self.model)

    @cached_property
    def small_network(self) -> Network | None:
        """The flows, unless the derivation needed none and they are too many to find quickly."""
        if "network" not in vars(self):
            if sum(e.size for e in self.model.equations.values()) > 10 * FEW_TERMS:
                return None
            with suppress(InputError):
                self.network = Network(self.model, FEW_TERMS)
        return vars(self).get("network")

    @cached_property
    def new_flows(self) -> dict[Flow, str]:
        """The flows that are new infections by default, each with its kind."""
        return split.new_flows(self.network)

    @cached_property
    def natural_splits(self) -> list["NextGeneration"]:
        """The default split, and the valid ones with gains that no state loses as transitions."""
        first = self.first
        if first is not self or not self.small_network:
            return [] if first is self else first.natural_splits
        unmatched = [flow for flow, kind in self.new_flows.items() if kind == split.UNMATCHED]
        shed = [flow for flow in unmatched if flow.state not in flow.carriers]
        splits = [] if self.model.new_infections else [self]
        for moved in list(dict.fromkeys(map(frozenset, ([], shed, unmatched))))[len(splits) :]:
            with suppress(InputError):
                other = self.with_split(
                    self.network.assemble(f for f in self.new_flows if f not in moved)
                )
                splits += (
                    [other] if other._counts_every_cycle_of(splits[0] if splits else other) else []
                )
        return splits

    def _counts_every_cycle_of(self, default: "NextGeneration") -> bool:
        """A strain or a reservoir with no new infections of its own would drop out of R0."""
        return all(any(self.F[i].keys() & cycle for i in cycle) for cycle in default.cycles())

    def cycles(self) -> list[set[str]]:
        """The sets of states in which infection can keep itself going."""
        blocks = map(set, components({name: self.F[name] | self.V[name] for name in self.order}))
        return [block for block in blocks if any(self.F[i].keys() & block for i in block)]

    def _simplify(self, e: Expr) -> Expr:
        e = positives_first(tidy(e, self._tidy))
        return ZERO if self.generic.float(e) == 0 and proves_zero(e, self.model.ranges) else e

    def jacobian(self, rates: dict[str, Expr]) -> Matrix:
        """The derivatives of some rates by their own states, at the disease-free state."""
        position, found = {name: i for i, name in enumerate(rates)}, Matrix()
        for name, rate in rates.items():
            with place(f"[equations] {name}, at the disease-free state"):
                steady = self.seasons.average(rate) if self.seasons else rate
                slopes = linearise(steady, self.at, self.model.ranges)
                states = sorted(filter(position.__contains__, slopes), key=position.__getitem__)
                row = ((state, self._tidy(slopes[state])) for state in states)
                found[name] = {state: slope for state, slope in row if not slope.is_zero()}
        return found

    def _radius(self, F: Matrix, solver: Solver) -> tuple[Matrix | None, Expr]:
        try:
            K_S = spectral.small_domain(F, solver)
        except OverBudget:
            return None, spectral.numeric_radius(F, solver.V)
        return K_S, spectral.radius(K_S, self.generic)

    @property
    def states_at_infection(self) -> list[str]:
        return [name for name in self.order if self.F[name]]

    def matrix(self, name: str) -> Matrix:
        """One of the matrices that papers print. Only this asks for columns of V⁻¹ beyond need."""
        if name == "T" and self.model.discrete:  # the survivors of a step, I - V
            negated = self.matrix("Sigma")
            return {i: row | {i: self._tidy(ONE + row.get(i, ZERO))} for i, row in negated.items()}
        if name in ("F", "T", "V"):
            return self.V if name == "V" else self.F
        if name == "Sigma":
            return {i: {j: -e for j, e in row.items()} for i, row in self.V.items()}
        states = self.states_at_infection if name == "K" else self.order
        solver = Solver(self.V, self.generic)
        try:
            columns = {j: solver.solve({j: ONE}) for j in states}
            rows = {i: {i: ONE} if name == "V_inverse" else self.F[i] for i in states}
            found = product(rows, columns, solver)
        except OverBudget:
            raise InputError(f"{name} passes the budget for a symbolic matrix.") from None
        return {i: {j: solver.by_route(e) for j, e in row.items()} for i, row in found.items()}

    def type_number(self, states: Collection[str]) -> tuple[Expr, Matrix]:
        """The type reproduction number, and V with all other new infections as transitions."""
        if self.first is not self:  # it does not turn on the split that a paper's print chose
            return self.first.type_number(states)
        for name in states:
            if name not in self.states_at_infection:
                entered = listing(self.states_at_infection)
                raise InputError(f"no new infection enters {name}. Choose from {entered}.")
        V = {i: dict(row) for i, row in self.V.items()}
        for i, j, e in entries(self.F):
            if i not in states:
                V[i][j] = V[i].get(j, ZERO) - e
        if self.seasons:
            return self.seasons.radius({name: self.new_infections[name] for name in states}), V
        F = {name: self.F[name] if name in states else {} for name in self.order}
        return self._radius(F, Solver(V, self.generic))[1], V

    def missing(self, e: Expr) -> list[str]:
        """The names without a value on which `e` depends."""
        names = [name for name in ex.symbols(e) if name not in self.model.values]
        if not names:
            return []
        slopes, size = gradient(e, self.generic), abs(self.generic.float(e))
        needed = [
            n for n in names if not abs(slopes.get(n, 0) * self.generic.values[n]) <= 1e-11 * size
        ]
        piecewise = any(node.op in ("Max", "Min", "exp") for node in ex.nodes([e]))
        return names if piecewise else needed

    @cached_property
    def point(self) -> Point:
        return typical(self.model)

    def value(self, e: Expr) -> float | None:
        """`e` at the model's values, if they suffice."""
        return None if self.missing(e) else self.point.float(e)

    def numeric_radius(self, point: Point) -> float:
        """R0 from the eigenvalues of F V⁻¹, with no use of the formula."""
        return spectral.spectral_radius(*(numbers(M, self.order, point) for M in (self.F, self.V)))

    def sensitivity(self) -> dict[str, float]:
        """Each parameter's index (p/R0) ∂R0/∂p."""
        if not (R0 := self.value(self.R0)):
            return {}
        slopes, values = gradient(self.R0, self.point), self.model.values
        names = [name for name in self.model.parameters if name in values]
        return {name: slopes.get(name, 0) * float(values[name]) / R0 + 0.0 for name in names}


def exponents(*roots: Expr, where: Callable[[Expr], bool] = lambda base: True) -> list[str]:
    """The parameters in the exponents of those powers whose base meets a condition."""
    powers = [node for node in ex.nodes(roots) if node.op == "pow" and node.args[1].op != "number"]
    return ex.symbols(*(node.args[1] for node in powers if where(node.args[0])))


def fix_exponents(model: Model, counts: list[str]) -> tuple[Model, ex.Substitution]:
    """Hold some parameters at their values, and with them n in Iⁿ: only n = 1 gives a slope."""
    at = at_states(dict.fromkeys(model.infected, ZERO))
    with place("[equations], without infection"):
        names = exponents(*model.equations.values(), where=lambda base: at(base).is_zero()) + counts
    fixed = {name: model.values[name] for name in names if name in model.values}
    if not fixed:
        return model, lambda e: e
    fix = ex.substitution({ex.symbol(name): ex.number(value) for name, value in fixed.items()})
    tables = {
        table: {name: fix(e) for name, e in getattr(model, table).items()}
        for table in ("equations", "definitions", "new_infections", "disease_free")
    }
    notes = [f"The exponent {name} is held at {float(value):g}." for name, value in fixed.items()]
    return replace(model, **tables, notes=[*model.notes, *notes]), fix  # type: ignore[arg-type]
