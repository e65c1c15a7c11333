"""A judgement told in Markdown, section by section, for a notebook or for the report."""

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import Latex, latex_name
from r0check.errors import InputError
from r0check.judging.causes import CONVENTIONS
from r0check.judging.formula import Counterexample
from r0check.judging.verification import Judgement
from r0check.method.derivation import NextGeneration
from r0check.method.linear import dense
from r0check.method.model import Model
from r0check.output.indexed import sections as indexed
from r0check.output.markdown import (
    MAX_LISTED,
    MAX_ROWS,
    Maths,
    escape,
    listed,
    number,
    paragraphs,
    table,
)
from r0check.output.naming import abbreviated
from r0check.output.record import short_names
from r0check.output.terminal import pair
from r0check.published import Published

LABELS = {"Sigma": r"\Sigma", "V_inverse": "V^{-1}"}
_AVERAGED = "The steps up to the spectral radius are those of the time-averaged system."


def _names(states: list[str]) -> str:
    return listed([f"${latex_name(name)}$" for name in states], ", ")


def formula(derived: NextGeneration, e: Expr, label: str = "R_0") -> str:
    value = derived.value(e)
    if not ex.is_closed_form(e):
        worth = "" if value is None else f" At the given values it is ${number(value)}$."
        return f"${label}$ has no closed form.{worth}"
    maths = Maths(short_names(derived, e))
    worth = "" if value is None or e.op == "number" else f" ${{}}= {number(value)}$"
    return paragraphs(maths.inline(e, label) + worth, maths.meanings())


def counterexample(example: Counterexample) -> str:
    ours, theirs = (x.replace("-", "−") for x in pair(example.derived, example.published))
    values = [f"${latex_name(name)} = {number(x)}$" for name, x in example.parameters.items()]
    at = f"At {listed(values, ', ')}, the" if values else "The"
    return f"{at} derivation gives **{ours}** and the print gives **{theirs}**."


def model(model: Model, published: Published) -> str:
    if indexed.has_rules(model):
        return indexed.model(model)
    maths = Maths()
    rates = list(model.as_written())[:MAX_LISTED]
    lines = [maths.inline(right, left) for left, right in rates]
    used = set(ex.nodes([*model.equations.values(), published.R0 or ex.ZERO]))
    named = [e for name, e in model.definitions.items() if e in used and e.op == "name"]
    written = {e.data: e for e in ex.nodes(model.written.values()) if e.op == "name"}
    named = [written.get(e.data, e) for e in named]
    where = [maths.inline(e.args[0], latex_name(e.data)) for e in named[:MAX_LISTED]]
    values = [f"${latex_name(name)} = {number(float(x))}$" for name, x in model.values.items()]
    return paragraphs(
        listed(lines, total=len(model.equations)),
        "where" * bool(where),
        *where,
        f"The infected states are {_names(model.infected)}.",
        values and f"The values are {listed(values, ', ')}." or "",
    )


def disease_free(derived: NextGeneration) -> str:
    state = derived.equilibrium
    present = {n: e for n, e in state.values.items() if not e.is_zero() and n not in state.free}
    lines = [
        formula(derived, e.args[0] if e.op == "name" else e, f"{{{latex_name(name)}}}^*")
        for name, e in list(present.items())[:12]
    ]
    free = f"The equations leave {_names(state.free)} open. " * bool(state.free)
    more = f"{len(present) - 12} more are left out here. " * (len(present) > 12)
    return paragraphs(*lines, f"{free}{more}All {'other ' * bool(present or free)}states are 0.")


def _matrix(derived: NextGeneration, name: str, states: list[str]) -> str:
    """Under the paper's own abbreviations. Of a large model, only F and V are shown."""
    definitions, large = derived.model.definitions, len(derived.order) > MAX_ROWS
    if large and name not in ("F", "V"):
        return ""
    try:
        rows = dense(derived.matrix(name), states)
    except InputError:
        return ""
    if not large:
        rows = [[abbreviated(e, definitions) if e.args else e for e in row] for row in rows]
    names = short_names(derived, *(e for row in rows for e in row))
    maths = Maths({e: short for e, short in names.items() if short not in definitions})
    return paragraphs(maths.matrix(LABELS.get(name, name), rows, states), maths.meanings())


def steps(derived: NextGeneration) -> str:
    if indexed.has_blocks(derived):
        return indexed.steps(derived)
    maths, order = Maths(), derived.order
    new = [
        maths.inline(e, rf"\mathcal{{F}}_{{{latex_name(n)}}}")
        for n, e in derived.new_infections.items()
    ]
    inverse, K = (
        _matrix(derived, "V_inverse", order),
        _matrix(derived, "K", derived.states_at_infection),
    )
    return paragraphs(
        _AVERAGED if derived.averaged else "",
        "### The disease-free state",
        disease_free(derived),
        "### The split",
        "These terms count as new infections, and all others as transitions.",
        listed(new),
        "### The two Jacobians",
        f"At the disease-free state, in the order {_names(order)}:",
        _matrix(derived, "F", order),
        _matrix(derived, "V", order),
        inverse and "### Time spent in each state",
        inverse and "Entry $(i,j)$ is the time in state $i$ of someone who starts in state $j$.",
        inverse,
        "### The next-generation matrix",
        f"$K$ is $FV^{{-1}}$ on the states that new infections enter: "
        f"{_names(derived.states_at_infection)}.",
        K,
        "### Its spectral radius",
        "Where it can be, $K$ is first reduced to a smaller matrix with the same non-zero "
        "eigenvalues. The entries of that need not be those of $K$."
        * (len(derived.states_at_infection) > 2),
        *_radius(derived),
    )


def _radius(derived: NextGeneration) -> list[str]:
    if not derived.averaged:
        return [formula(derived, derived.R0)]
    return [
        formula(derived, derived.averaged, r"R_{\mathrm{averaged}}"),
        "### With the seasons",
        r"$F$ and $V$ change along the disease-free cycle. $R_0$ is the $\lambda$ at which the "
        r"monodromy matrix of $x' = (F(t)/\lambda - V(t))\,x$ has the spectral radius 1.",
        formula(derived, derived.R0),
    ]


def assumptions(found: Judgement) -> str:
    claims = {
        "A1": "populations and new infections are not negative",
        "A2": "nothing leaves an empty infected state",
        "A3": "new infections enter only infected states",
        "A4": "without infection, no infection arises",
        "A5": "without new infections, the disease-free state is stable",
    }
    failed = {assumption for assumption, _ in found.failures}
    rows = [
        [key, claim, "**fails**" if key in failed else "holds"] for key, claim in claims.items()
    ]
    return paragraphs(
        "Those of van den Driessche and Watmough (2002). A1, A2 and A5 are checked near the "
        "disease-free state, at the given values or at stand-ins for those that are missing.",
        table(["", "Assumption", "Here"], rows),
        "\n".join(f"- {key} fails: {escape(why)}" for key, why in found.failures),
    )


def due_formula(judgement: Judgement) -> tuple[Expr, str]:
    """The printed formula with its slip mended, or else R0, with the convention that it is in."""
    formula, R0 = judgement.formula, judgement.derived.R0
    if formula.verdict == "differs" and not formula.holds_if and formula.mended:
        points = judgement.sampler.points(4)
        for name, power in CONVENTIONS.items():
            if all(judgement.sampler.same(R0**power, formula.mended, at) for at in points):
                return formula.mended, name
    convention = formula.verdict if formula.verdict in CONVENTIONS else "agrees"
    return R0 ** CONVENTIONS[convention], convention


def corrected_latex(found: Judgement) -> str | None:
    """The formula to print, in the paper's own convention where it has one."""
    if summed := indexed.corrected_latex(found):
        return summed
    R0, _ = due_formula(found)
    if not ex.is_closed_form(R0):
        return None
    printer = Latex(short_names(found.derived, R0))
    lines = [rf"\mathcal{{R}}_0 &= {printer(R0)}"]
    lines += [f"{latex_name(name)} &= {printer.meaning(e)}" for e, name in printer.names.items()]
    if len(lines) == 1:
        return lines[0].replace("&=", "=")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
