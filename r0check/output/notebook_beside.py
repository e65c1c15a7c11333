"""For the generated notebook: what is printed beside R0, and the cells on uncertainty."""

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import text
from r0check.judging.beside.lines import Table
from r0check.judging.verification import Judgement
from r0check.method.model import Model
from r0check.published import Entry

TABLES = ("disease_free", "endemic", "sensitivity")
UNCERTAINTY = """spread = derived.uncertainty
names = sorted(spread["prcc"], key=lambda name: abs(spread["prcc"][name]))
margins = [2 * spread["errors"]["prcc"][name] for name in names]
fig, ax = plt.subplots()
labels = [f"${sp.latex(sp.Symbol(name))}$" for name in names]
ax.barh(labels, [spread["prcc"][name] for name in names], xerr=margins)
ax.axvline(0, color="black", lw=0.8)
ax.set(xlabel="Partial rank correlation with $R_0$", ylabel="Parameter", xlim=(-1, 1))
nb.publish(fig, "**Uncertainty**, with twice the standard error. Section 5 has all the figures.")"""


def intervals(model: Model) -> str:
    """The line of code that gives [uncertainty], or nothing."""
    ends = {name: list(map(float, pair)) for name, pair in model.uncertainty.items()}
    return f'tables["uncertainty"] = {ends!r}' if ends else ""


def valued(judgement: Judgement) -> list[Expr]:
    """The parameters of these statements that have a value, which the notebook must give too."""
    published = judgement.published
    entries = [entry for name in TABLES for entry in getattr(published, name).values()]
    entries += [entry for row in published.jacobian for entry in row]
    names = [*published.sensitivity, *ex.symbols(*(e.formula for e in entries if e.formula))]
    return [ex.symbol(name) for name in names if name in judgement.model.values]


def printed_items(judgement: Judgement) -> dict[str, str]:
    """Code for more items of `published`. Formulas are text, since R0 may stand in them."""
    tables = {name: dict(getattr(judgement.published, name)) for name in TABLES}
    for statement in judgement.statements:  # the notebook has no definitions to read in two ways
        if isinstance(statement, Table) and statement.name == "endemic":
            tables["endemic"] |= {line.name: line.printed for line in statement.lines}
    items = {
        repr(name): _block("{}", [f"{key!r}: {_typed(entry)!r}" for key, entry in table.items()])
        for name, table in tables.items()
        if table
    }
    if rows := judgement.published.jacobian:
        items["'jacobian'"] = _block("[]", [repr(list(map(_typed, row))) for row in rows])
    return items


def _typed(entry: Entry) -> str:
    if entry.digits or not entry.formula:
        return entry.digits or "?"
    R0 = [e for e in ex.nodes([entry.formula]) if e.op == "name" and e.data == "R0"]
    return text(ex.written_out(ex.substitution(dict.fromkeys(R0, ex.symbol("R0")))(entry.formula)))


def _block(brackets: str, lines: list[str]) -> str:
    inner = "".join(f"        {line},\n" for line in lines)
    return f"{brackets[0]}\n{inner}    {brackets[1]}"
