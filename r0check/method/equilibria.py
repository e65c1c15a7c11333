"""The equilibria of a block of equations, as formulas. Past a budget, OverBudget is raised."""

from contextlib import suppress

from r0check.algebra import expression as ex
from r0check.algebra.derivative import linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.polynomial import Ratio, factored
from r0check.errors import InputError, OverBudget
from r0check.method.linear import Singular, Solver

Solution = dict[str, Expr]  # an unknown that is left out may have any value
MAX_STEPS = 400  # equations factored, over all branches


def at_states(values: Solution) -> ex.Substitution:
    return ex.substitution({ex.state(name): value for name, value in values.items()})


def solutions(equations: list[Expr], unknowns: list[str], point: Point) -> list[Solution]:
    """`point` is generic: what vanishes there is taken to be zero."""
    if len(unknowns) == len(equations) > 3:
        with suppress(Singular, InputError, ZeroDivisionError):
            if found := _linear(dict(zip(unknowns, equations, strict=True)), point):
                return [found]
    distinct = {}
    for solution in _Branching(unknowns, point).solve(equations):
        with suppress(ZeroDivisionError):
            list(map(at_states(solution), equations))
            distinct[frozenset(solution.items())] = solution
    return list(distinct.values())


def _linear(equations: dict[str, Expr], point: Point) -> Solution | None:
    matrix = {}
    for name, equation in equations.items():
        slopes = linearise(equation, lambda e: e, {})
        matrix[name] = {state: -slope for state, slope in slopes.items() if state in equations}
        if any(state in equations for state in ex.states(*matrix[name].values())):
            return None
    at_zero = at_states(dict.fromkeys(equations, ZERO))
    inflow = {name: b for name, e in equations.items() if not (b := at_zero(e)).is_zero()}
    solver = Solver(matrix, point, "%s_star")
    return solver.solve(dict.fromkeys(equations, ZERO) | inflow)


class _Branching:
    """Factors the equations, sets each factor to zero in turn, and substitutes."""

    def __init__(self, unknowns: list[str], point: Point) -> None:
        self.unknowns, self.point, self.steps = unknowns, point, 0

    def within(self, e: Expr) -> list[str]:
        present = set(ex.states(e))
        return [name for name in self.unknowns if name in present]

    def ratio(self, e: Expr) -> Ratio:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise OverBudget
        return Ratio(e, lambda node: node.op == "name" and node.size > 15 and not self.within(node))

    def solve(self, equations: list[Expr]) -> list[Solution]:
        factorised = []
        for equation in equations:
            if self.point.float(equation) != 0:
                above = [part for part, n in self.ratio(equation).factors()[1] if n > 0]
                factorised.append([p for p in above if p.op != "exp" and self.within(p)])
        if not factorised:
            return [{}]
        factorised.sort(key=lambda parts: max((len(self.within(p)) for p in parts), default=0))
        for i, parts in enumerate(factorised):
            choices = [self.roots(part) for part in parts]
            if None not in choices:
                rest = [ex.mul(*other) for other in factorised[:i] + factorised[i + 1 :]]
                roots = [root for choice in choices for root in choice or ()]
                return [found for root in roots for found in self.follow(*root, rest)]
        raise OverBudget

    def follow(self, name: str, value: Expr, rest: list[Expr]) -> list[Solution]:
        found = []
        with suppress(ZeroDivisionError):
            for solution in self.solve(list(map(at_states({name: value}), rest))):
                with suppress(ZeroDivisionError):
                    found.append({name: _neat(at_states(solution)(value)), **solution})
        return found

    def roots(self, e: Expr) -> list[tuple[str, Expr]] | None:
        """An unknown with each value at which `e` vanishes, or None where there is no formula."""
        ratio, names, options = self.ratio(e), self.within(e), []
        for name in reversed(names):
            holders = [atom for atom in ratio.atoms if name in ex.states(atom)]
            if len(holders) == 1:
                c = ratio.coefficients(holders[0])
                if len(c) == 2 or (len(c) == 3 and holders[0].op == "state" and len(names) == 1):
                    options.append((bool(self.within(c[-1])), name, holders[0], c))
        if not options:
            return None
        _, name, atom, c = min(options, key=lambda option: option[0])
        if len(c) == 3:
            sign = -1 if self.point.float(c[2]) < 0 else 1
            constant, b, a = (_neat(x * sign) for x in c)
            root = (b**2 - a * constant * 4) ** ex.HALF
            return [(name, top / (a * 2)) for top in (root - b, -b - root)]
        value = _neat(-c[0] / c[1])
        if atom.op == "exp":
            return self.roots(atom.args[0] - value.log())
        if atom.op == "pow" and not self.within(atom.args[1]):
            return self.roots(atom.args[0] - value ** (ex.ONE / atom.args[1]))
        return [(name, value)] if atom.op == "state" else None


def _neat(e: Expr) -> Expr:
    rooted = any(node.op == "pow" and node.args[1] == ex.HALF for node in ex.nodes([e]))
    with suppress(OverBudget):
        return e if rooted else factored(e, keep_names=True)
    return e
