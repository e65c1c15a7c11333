"""The arrows of a flow diagram. What goes in, less what comes out, is each state's equation.

An arrow carries the authors' own terms. A term is opened only if it belongs to several arrows.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from r0check.algebra import expression as ex
from r0check.algebra.expansion import divides, expression
from r0check.algebra.expression import Expr
from r0check.method.derivation import NextGeneration
from r0check.method.flows import Flow, is_multiple

Course = tuple[str | None, str | None, str]  # tail, head and kind


@dataclass(frozen=True)
class Arrow:
    tail: str | None  # None is the outside world
    head: str | None
    kind: str  # infection, transition, or either with "by": the tail causes it and loses nothing
    rate: Expr  # per head of the tail, where there is one


class _Courses:
    """Where the terms of the equations come from, and where they go."""

    def __init__(self, derived: NextGeneration, states: Collection[str]) -> None:
        self.network, self.states, self.infected = derived.network, states, set(derived.order)
        self.new = defaultdict(list)
        for name in states:
            for flow in self.network.cut(name, derived.new_infections.get(name, ex.ZERO)):
                self.new[name, flow.shape].append(flow.root)

    def _of_flow(self, part: Flow) -> Course:
        """That of the equation's net flow to which it belongs, as -p w does to (1 - p) w."""
        alike = (f for f in self.network.by_state[part.state] if f.shape == part.shape)
        flow = next((f for f in alike if f.terms.keys() >= part.terms.keys()), part)
        if not flow.gain:
            return flow.state, None, "transition"
        is_new = any(is_multiple(flow.root, root) for root in self.new[flow.state, flow.shape])
        kind = "infection" if is_new else "transition"
        donors = [name for name in self.network.donors(flow) if name in self.states]
        if is_new and flow.shape.op == "state":  # a share of the cause's exit is no move
            lost = self.network.losses(flow)
            donors = [name for name in donors if any(loss.root == -flow.root for loss in lost)]
        if donors:
            return min(donors, key=self.infected.__contains__), flow.state, kind
        causes = [name for name in flow.carriers if name in self.infected and name in self.states]
        causes = [name for name in causes if name != flow.state]
        if causes and (flow.state in self.infected or flow.shape.op == "state"):
            return causes[0], flow.state, f"{kind} by"
        return None, flow.state, kind

    def _of_term(self, state: str, term: Expr) -> list[Course]:
        """Those of its flows, but for any that only limits another, as -I² does in I (1 - I)."""
        flows = list(self.network.cut(state, term))
        courses = [self._of_flow(f) for f in flows if not any(_limits(f, other) for other in flows)]
        births: Course = None, state, "transition"
        if births in courses and all(c == births or c[2] == "transition by" for c in courses):
            return [births]
        return list(dict.fromkeys(courses))

    def pieces(self, state: str, term: Expr) -> Iterator[tuple[Course, Expr]]:
        """A term in as few pieces as have one course each."""
        courses = self._of_term(state, term)
        ways = _openings(term) if len(courses) > 1 else []
        if not ways:
            yield from ((course, term) for course in courses[:1])
            return
        parts = min(ways, key=lambda way: max(len(self._of_term(state, part)) for part in way))
        for part in parts:
            yield from self.pieces(state, part)


def _limits(flow: Flow, other: Flow) -> bool:
    opposed = flow.gain != other.gain and flow.shape != other.shape
    same_states = set(ex.states(flow.shape)) == set(ex.states(other.shape))
    same_rate = is_multiple(flow.root, other.root) or is_multiple(other.root, flow.root)
    return opposed and (same_states or same_rate) and divides(other.shape, flow.shape)


def _openings(term: Expr, names: bool = True) -> list[list[Expr]]:
    """Each way to write a term as a sum, by opening one of its brackets or names."""
    ways = []
    for factor in ex.factors(term):
        if factor.op == "add" or (names and factor.op == "name"):
            inside = factor.args if factor.op == "add" else ex.terms(factor.args[0])
            parts = (ex.mul(*(x if f is factor else f for f in ex.factors(term))) for x in inside)
            ways.append([piece for part in parts for piece in ex.terms(part)])
    return [way for way in ways if way]


def _opened(e: Expr, names: bool) -> Expr:
    """Multiplied out above the line."""
    parts = []
    for term in ex.terms(e):
        ways = _openings(term, names)
        parts += [_opened(part, names) for part in ways[0]] if ways else [term]
    return ex.add(*parts)


def arrows(derived: NextGeneration, states: Collection[str]) -> list[Arrow]:
    courses, carried = _Courses(derived, states), defaultdict(list)
    for name in states:
        for term in ex.terms(derived.model.equations[name]):
            for course, piece in courses.pieces(name, term):
                carried[course].append(piece)
    gains = {course: ex.add(*pieces) for course, pieces in carried.items() if course[1]}
    result = [Arrow(*course, _per_head(total, course[0])) for course, total in gains.items()]
    for name in states:
        passed = [e for (tail, _, kind), e in gains.items() if tail == name and "by" not in kind]
        left = -ex.add(*carried[name, None, "transition"], *passed)
        if multiplied_out := derived.network.expand(left):
            forms = [left, expression(multiplied_out)]
            if left.size < 500:
                forms[1:1] = [_opened(left, names) for names in (False, True)]
            rate = min((_per_head(form, name) for form in forms), key=_length)
            if derived.generic.float(rate):
                result.append(Arrow(name, None, "transition", rate))
    return result


def _length(e: Expr) -> int:
    """The symbols that show, with a name as one."""
    return 1 if e.op == "name" or not e.args else sum(map(_length, e.args))


def _per_head(total: Expr, state: str | None) -> Expr:
    if not state:
        return ex.gather(ex.terms(total))
    head = ex.state(state)

    def divided(term: Expr) -> Expr:
        factors = ex.factors(term)
        if head not in factors:  # it may be in every term of a bracket
            term = ex.mul(*(ex.gather(ex.terms(factor)) for factor in factors))
        return term / head

    return ex.gather(map(divided, ex.terms(total)))
