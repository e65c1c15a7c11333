"""What a generated notebook says and does for each kind of model."""

# ruff: noqa: E501

from r0check.algebra import expression as ex
from r0check.algebra.printing import text
from r0check.method.delays import lags, lags_on_states
from r0check.method.derivation import NextGeneration
from r0check.method.model import Model
from r0check.output.python import Python

ODE = {
    "kind": "",
    "equations": "odes",
    "written": "",
    "period": "",
    "show_equations": r'nb.show(r"\frac{d%s}{dt}", odes)',
    "at_rest": "Every infected state is zero, and nothing changes.",
    "cycle": "",
    "meaning": """**The next-generation matrix.** Entry $(i,j)$ of $V^{-1}$ is the time that someone who starts in
state $j$ spends in state $i$, so $FV^{-1}$ counts cases. $K$ keeps the states in which cases start.""",
    "result": "**Its spectral radius.**",
    "route": "**Numeric eigenvalues** of the Jacobians above, with no formula for $R_0$.",
    "numeric": """F_numbers, V_numbers = (np.array(x.xreplace(values), float) for x in (F_matrix, V_matrix))
radius = max(abs(np.linalg.eigvals(F_numbers @ np.linalg.inv(V_numbers))))""",
    "radius": r"\rho(FV^{-1})",
}
MAP = """This model moves in steps. Below, `odes` holds each state's change in one step, and `equations`
the steps themselves. If $T$ holds the shares that survive a step, then $V = I - T$, and $R_0$ is the
spectral radius of $F(I - T)^{-1}$ (Allen and van den Driessche 2008)."""
DELAY = """This model has delays. At an equilibrium the past equals the present, so $R_0$ is that of
`odes`, in which the lags have dropped out and the survival factors have stayed. The simulation
follows `equations`, with the lags in."""
CAPUTO = """The derivatives are Caputo's. For an order up to 1, the equilibria and $R_0$ are those of
`odes`, which have the same right-hand sides. The simulation follows the fractional `equations`."""
SEASONS = {
    "kind": "The rates of this model change with the time $t$, and repeat after one period.",
    "at_rest": """Every infected state is zero. These are the values for the time-averaged rates. A state
that the seasons move goes round a cycle instead, and keeps its symbol in $F$ and $V$.""",
    "meaning": r"""**The next generation.** $F$ and $V$ change through the period, so $FV^{-1}$ no longer counts cases.
$R_0$ is the number $\lambda$ for which $x' = (F/\lambda - V)x$ neither grows nor decays from one period
to the next (Bacaër and Guernaoui 2006; Wang and Zhao 2008). The time-averaged rates give another
quantity, which is shown for comparison.""",
    "next_generation": """averaged = derived.to_dict()["r0"]["averaged"]
print("The averaged R0 needs more values." if averaged is None else f"Averaged: {averaged:.6g}")""",
    "result": "**$R_0$ itself.** It is the average only in special cases, such as one infected state.",
    "route": r"""**The monodromy matrix** carries $x$ through one period. It is integrated here with SciPy, along
the disease-free cycle. With $F$ divided by $R_0$, its spectral radius must be 1.""",
    "numeric": """from scipy.integrate import solve_ivp

tables_here = tables | {
    "values": {x: value for x, value in values.items() if x not in odes},
    "disease_free": given | {x: value for x, value in values.items() if x in odes},
}
at_values = derivations.from_odes(odes, infected, **tables_here)
radius, length = derivations.derive(at_values).value, float(sp.S(period).xreplace(values))
first = nb.simulate(at_values, days=length, seed=1e-30).states
start = [0 if x in infected else first[str(x)][0] for x in odes]
rates, linear = (
    sp.lambdify([sp.Symbol("t"), list(odes)], x.xreplace(values), dummify=True)
    for x in (sp.Matrix(list(odes.values())), F_matrix / radius - V_matrix)
)
options = {"t_span": (0, length), "rtol": 1e-9, "max_step": length / 100}
cycle = solve_ivp(lambda s, x: rates(s, x).ravel(), y0=start, method="Radau", dense_output=True, **options)
columns = [
    solve_ivp(lambda s, x: linear(s, cycle.sol(s)) @ x, y0=unit, method="LSODA", atol=1e-80, **options)
    for unit in np.eye(len(infected))
]
monodromy = np.array([column.y[:, -1] for column in columns]).T
assert np.isclose(max(abs(np.linalg.eigvals(monodromy))), 1, rtol=1e-3)""",
    "radius": "R_0",
}


def of_kind(derived: NextGeneration, code: Python) -> dict[str, str]:
    model = derived.model
    if derived.seasons:
        cycle = derived.seasons.cycle
        moved = f"[{', '.join(map(code.name, cycle.driven))}]"
        without = f"disease_free = {{x: e for x, e in disease_free.items() if x not in {moved}}}"
        return (ODE | SEASONS) | {
            "period": f'period = {code(cycle.period)}\ntables["period"] = period',
            "cycle": without if cycle.driven else "",
        }
    if not (model.written or model.caputo):
        return ODE
    kinds = [(MAP, model.discrete), (DELAY, lags(*model.written.values())), (CAPUTO, model.caputo)]
    lines = "".join(f"    {key!r}: {right!r},\n" for key, right in _as_text(model).items())
    return ODE | {
        "kind": "\n\n".join(words for words, applies in kinds if applies),
        "equations": "equations",
        "written": f"equations = {{\n{lines}}}",
        "show_equations": "model",
    }


def _as_text(model: Model) -> dict[str, str]:
    """The equations as a model file has them."""
    equations = {}
    for name, right in (model.written or model.equations).items():
        key = f"{name}(t+1)" if model.discrete else f"d{name}/dt"
        if name in model.caputo:
            key = f"D^({text(ex.written_out(model.caputo[name]))}) {name}"
        equations[key] = text(lags_on_states(ex.written_out(right)))
    return equations
