"""A model with indices told in Markdown: by rule, by block and by group."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.judging.causes import CONVENTIONS
from r0check.judging.verification import Judgement
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.large import InArrays
from r0check.method.indexed.plan import Plan
from r0check.method.indexed.slopes import Slope
from r0check.method.indexed.summary import Summary, summarise
from r0check.method.indexed.system import REDUCTIONS, Indexed, Ref, Rules, System, parts
from r0check.method.model import Model
from r0check.method.spectral import Array
from r0check.output.indexed.record import RuleLatex, definitions_in, summed_formula
from r0check.output.markdown import Maths, listed, literal, number, paragraphs, table
from r0check.output.typeset import Typesetter

MAX_NUMBERS, MAX_GROUPS = 10, 20  # of a table that is shown in full, and of a list of groups


class _Typesetter(RuleLatex, Typesetter):
    def pieces(self, e: Expr) -> list[str]:
        """A long sum breaks inside its brackets."""
        if e.op not in REDUCTIONS or len(inner := self.pieces(parts(e)[0])) == 1:
            return [self(e)] if e.op in REDUCTIONS else super().pieces(e)
        return [rf"{self.sign(e)}\Big[{inner[0]}", *inner[1:-1], rf"{inner[-1]}\Big]"]


def _maths() -> Maths:
    maths = Maths()
    maths.tex = _Typesetter()
    return maths


def _name(ref: Ref) -> str:
    return RuleLatex().name(str(ref))


def _rules(rules: Rules, label: str = "%s") -> str:
    return listed([_maths().inline(rule, label % _name(key)) for key, rule in rules.items()])


def _where(system: System, *templates: Expr) -> str:
    used = definitions_in(system, *templates)
    return paragraphs("where", _rules(used)) if used else ""


def has_rules(model: Model) -> bool:
    """Whether a model is shown by its rules. Other kinds of equation are shown state by state."""
    if not isinstance(model, Indexed) or model.written or model.period or model.caputo:
        return False
    return bool(model.cells.system.equations)


def has_blocks(derived: NextGeneration) -> bool:
    return has_rules(derived.model) and summarise(derived).plan is not None


def model(model: Model) -> str:
    assert isinstance(model, Indexed)
    system, small = model.cells.system, model.miniature if isinstance(model, InArrays) else model
    infected = dict.fromkeys(map(model.cells.family, small.infected))
    plain = {n: x for n, x in small.values.items() if not model.cells.cell(n).subscripts}
    values = [f"${_name(Ref(name))} = {number(float(x))}$" for name, x in plain.items()]
    return paragraphs(
        _rules(system.equations, r"\frac{d%s}{dt}"),
        _where(system, *system.equations.values()),
        *_indices(system),
        f"The infected states are {_names(map(system.general, infected))}." if infected else "",
        f"The values are {listed(values, ', ')}." if values else "",
        *(_numbers(_name(system.general(family)), x) for family, x in system.tables.items()),
    )


def _names(refs: Iterable[Ref]) -> str:
    return ", ".join(f"${_name(ref)}$" for ref in refs)


def _indices(system: System) -> list[str]:
    twins = defaultdict(list)
    for index in system.indices:
        twins[system.twins(index)[0]].append(Ref(index))
    lines = []
    for index, names in twins.items():
        labels = list(map(literal, system.labels(index)))
        shown = labels if len(labels) <= MAX_NUMBERS else [*labels[:3], "…", labels[-1]]
        runs = "runs" if len(names) == 1 else "run"
        lines.append(f"{_names(names)} {runs} over {len(labels)} groups: {', '.join(shown)}.")
    return lines


def _numbers(label: str, values: Array) -> str:
    """A small table in full, and a large one by its range."""
    if np.isnan(values).any():
        return f"${label}$ lacks values."
    if (values == values.flat[0]).all():
        return f"${label} = {number(values.flat[0])}$" + (" in every group." if values.ndim else "")
    if values.ndim > 2 or max(values.shape) > MAX_NUMBERS:
        size = "×".join(map(str, values.shape))
        low, high = number(values.min()), number(values.max())
        return f"${label}$ has {size} numbers, from ${low}$ to ${high}$."
    if values.ndim == 1:
        return f"${label} =$ " + ", ".join(f"${number(x)}$" for x in values)
    rows = r" \\ ".join(" & ".join(number(x, 6 if x >= 1000 else 4) for x in row) for row in values)
    return rf"$${label} = \begin{{bmatrix}}{rows}\end{{bmatrix}}$$"


def steps(derived: NextGeneration) -> str:
    summary = summarise(derived)
    plan = summary.plan
    assert plan
    return paragraphs(
        "### The disease-free state",
        _disease_free(summary, plan),
        "### The split",
        "These terms count as new infections, and all others as transitions.",
        _rules(plan.new_infections, r"\mathcal{F}_{%s}"),
        "### The two Jacobians, by block",
        "A line gives the entries for all groups. A healthy state stands for its disease-free "
        "value. Where two lines meet in one entry, as on a diagonal, they add up.",
        _blocks("F", plan.new, []),
        _blocks("V", plan.new, plan.net),
        "### The next-generation matrix",
        "$K$ is $FV^{-1}$ on the states that new infections enter: "
        f"{_names(map(summary.system.general, plan.at_infection))}.",
        _numbers("K", summary.generation[1]) if summary.generation else "",
        "### Its spectral radius",
        R0(summary),
        *drivers(summary),
    )


def _disease_free(summary: Summary, plan: Plan) -> str:
    lines = []
    for family in (family for family in plan.healthy if family not in plan.empty):
        value, label = summary.disease_free(family), _name(summary.system.general(family))
        if isinstance(value, dict):
            left_open = {key: ex.symbol(str(key)) for key in value} == value
            lines.append(
                f"The equations leave ${label}$ open." if left_open else _rules(value, "{%s}^*")
            )
        elif value is None:
            lines.append(f"${{{label}}}^*$ has no short formula, and values are missing.")
        else:
            lines.append(_numbers(f"{{{label}}}^*", value))
    return paragraphs(*lines, "All other states are 0." if lines else "All states are 0.")


def _blocks(label: str, plus: list[Slope], minus: list[Slope]) -> str:
    entries = defaultdict(list)
    for sign, slopes in (1, plus), (-1, minus):
        for slope in slopes:
            entries[slope.row, slope.column].append(slope.formula * sign)
    rows = [
        [f"${_name(row)}$", f"${_name(column)}$", _maths().inline(total)]
        for (row, column), terms in entries.items()
        if not (total := ex.add(*terms)).is_zero()
    ]
    return table(["Row", "Column", f"Entry of ${label}$"], rows)


def R0(summary: Summary) -> str:
    worth = "" if summary.R0 is None else f" ${{}}= {number(summary.R0)}$"
    if (formula := summary.formula) and formula.size < 400:
        return paragraphs(_maths().inline(formula, "R_0") + worth, _where(summary.system, formula))
    return rf"$R_0 = \rho(K)${worth}"


def drivers(summary: Summary) -> list[str]:
    if not summary.drivers:
        return []
    parts = [
        "### Which groups drive it",
        "A group's share of $R_0$ is the fall in $R_0$, in %, for each 1 % of the infections into "
        "that group that is prevented. Its share of cases is that in one generation, early in an "
        "outbreak.",
    ]
    for index, groups in summary.drivers.items():
        ranked = sorted(groups, key=lambda group: -round(group[1], 9))[:MAX_GROUPS]
        rows = [[literal(x).replace("|", r"\|"), f"{a:.1%}", f"{b:.1%}"] for x, a, b in ranked]
        parts.append(
            table([f"Group ${_name(Ref(index))}$", "Share of $R_0$", "Share of cases"], rows)
        )
        if len(groups) > MAX_GROUPS:
            parts.append(f"These are the {MAX_GROUPS} of {len(groups)} groups that count most.")
    return parts


def beside(judgement: Judgement) -> str:
    """The printed formula, next to the mended or the derived one. Empty without indices."""
    if not (printed := judgement.published.template):
        return ""
    summary, mended = summarise(judgement.derived), judgement.formula.mended_template
    ours = mended or summary.formula
    if not ours or ours.size > 400:
        return paragraphs(_maths().inline(printed, r"\text{printed}"), R0(summary))
    wrong = [(1, 1)] if judgement.formula.verdict == "differs" else []
    return _maths().beside([[printed]], [[ours]], wrong, "Mended" if mended else "Derived")


def corrected_latex(judgement: Judgement) -> str | None:
    """R0 with its sums, in the paper's own convention, where it has any."""
    if not isinstance(judgement.model, Indexed):
        return None
    summary, printer = summarise(judgement.derived), RuleLatex()
    if not (formula := summed_formula(summary)):
        return None
    formula **= CONVENTIONS.get(judgement.formula.verdict, ex.ONE)
    lines = [rf"\mathcal{{R}}_0 &= {printer(formula)}"]
    lines += [
        f"{_name(k)} &= {printer(e)}" for k, e in definitions_in(summary.system, formula).items()
    ]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def sensitivity(derived: NextGeneration) -> dict[str, float]:
    """With one index for each table."""
    if isinstance(derived.model, Indexed):
        return summarise(derived).sensitivity()
    return derived.sensitivity()


def drawn(derived: NextGeneration) -> tuple[NextGeneration, list[str], str]:
    """What a flow diagram shows: a derivation, one state of each family, and a remark."""
    if not isinstance(derived.model, Indexed):
        return derived, [], ""
    summary = summarise(derived)
    cells = summary.folding.cells
    states = [next(iter(cells.of(family))) for family in summary.states]
    caption = "\n\nIt is drawn for the first group."
    if summary.large:
        caption += " For this drawing alone, each index is cut to a few groups."
    return summary.small, states, caption
