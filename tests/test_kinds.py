"""Maps, delays, Caputo derivatives and seasons, each against a route that shares no code."""

import math
from random import Random

import numpy as np
import pytest
from models import toml
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, newton
from scipy.special import erfcx
from test_reading import file

import derivations
import derivations.notebook as nb

SEEDS = range(5)


@pytest.fixture
def paper(tmp_path):
    def load(text, **values):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        return derivations.load(tmp_path / "model.toml", values)

    return load


def draw(seed, **ranges):
    random = Random(seed)
    return {name: round(random.uniform(*ends), 4) for name, ends in ranges.items()}


MAP = file(
    "S(t+1) = L + p*S*exp(-(b*I + c*A)); E(t+1) = p*S*(1 - exp(-(b*I + c*A))) + p*(1 - s)*E;"
    "I(t+1) = p*s*q*E + p*(1 - g)*I + p*r*A; A(t+1) = p*s*(1 - q)*E + p*(1 - r)*(1 - g)*A",
    infected="E I A",
    ranges="p = [0, 1]; s = [0, 1]; q = [0, 1]; g = [0, 1]; r = [0, 1]",
)
DELAY = file(
    "S = L - b*S*I - m*S; E = b*S*I - b*exp(-m*tau)*S(t - tau)*I(t - tau) - m*E;"
    "I = b*exp(-m*tau)*S(t - tau)*I(t - tau) - (m + g)*I",
    "b*L*exp(-m*tau)/(m*(m + g))",
    "E I",
)
CAPUTO = file("D^a S = L - b^a*S*I - m*S; D^a I = b^a*S*I - g^a*I", "b^a*L/(m*g^a)")
SEASONS = file(
    "S = L*(1 + e1*sin(2*pi*t/T)) - b*S*I - m*S - k*S^2; E = b*S*I - s*E;"
    "I = s*E - g*(1 + e2*cos(4*pi*t/T))*I",
    infected="E I",
    definitions="b = b0*(1 + e2*cos(2*pi*t/T))",
    ranges="e1 = [0, 1]; e2 = [0, 1]",
)
COMMON = {"L": (0.5, 2), "b": (0.05, 0.3), "g": (0.2, 0.6)}
RANGES = {
    MAP: COMMON | dict.fromkeys("csqr", (0.1, 0.9)) | {"p": (0.5, 0.9)},
    DELAY: COMMON | {"m": (0.1, 0.3), "tau": (0.5, 5)},
    CAPUTO: COMMON | {"m": (0.3, 0.6), "a": (0.5, 0.95)},
    SEASONS: dict.fromkeys(["e1", "e2", "s", "g", "m", "b0", "k"], (0.2, 0.9))
    | {"L": (1, 3), "T": (5, 30)},
}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_maps_R0_counts_the_cases_of_one_cohort(paper, seed):
    values = draw(seed, **RANGES[MAP])
    L, b, g, c, s, q, r, p = values.values()
    exposed, ill, mild, cases = 1, 0, 0, 0
    for _ in range(500):
        cases += p * L / (1 - p) * (b * ill + c * mild)
        exposed, ill, mild = (
            p * (1 - s) * exposed,
            p * (s * q * exposed + (1 - g) * ill + r * mild),
            p * (s * (1 - q) * exposed + (1 - r) * (1 - g) * mild),
        )
    assert derivations.derive(paper(MAP, **values)).value == pytest.approx(cases, rel=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_delayed_model_grows_at_its_characteristic_root(paper, seed):
    values = draw(seed, **RANGES[DELAY])
    L, b, g, m, tau = values.values()
    root = brentq(lambda x: b * L / m * math.exp(-(m + x) * tau) - m - g - x, -2, 5)
    checked = derivations.verify(paper(DELAY, **values))
    assert checked.verdict == "agrees" and (checked.value > 1) == (root > 0)
    assert not any("delayed loss" in warning for warning in checked.warnings)
    run = nb.simulate(paper(DELAY, **values), days=80, seed=1e-20)
    rate = math.log(run.states["I"][-1] / run.states["I"][-11]) / (run.days[-1] - run.days[-11])
    assert rate == pytest.approx(root, abs=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_caputo_model_follows_the_mittag_leffler_function(paper, seed):
    values = draw(seed, **RANGES[CAPUTO]) | {"a": 0.5}
    L, b, g, m, _ = values.values()
    R0 = derivations.derive(paper(CAPUTO, **values)).value
    assert pytest.approx(math.sqrt(b / g) * L / m) == R0
    run = nb.simulate(paper(CAPUTO, **values), days=2)
    exact = erfcx(-math.sqrt(g) * (R0 - 1) * math.sqrt(2))
    assert run.infected[-1] / run.infected[0] == pytest.approx(exact, rel=5e-3)


def monodromy_R0(e1, e2, s, g, m, b0, k, L, T):
    def births(t, S):
        return L * (1 + e1 * np.sin(2 * np.pi * t / T)) - m * S - k * S**2

    exact = {"rtol": 1e-11, "atol": 1e-14, "method": "DOP853"}
    S = solve_ivp(births, (-T * math.ceil(40 / T), T), [1], dense_output=True, **exact).sol

    def multiplier(R0):
        def linear(t, x):
            b = b0 * (1 + e2 * np.cos(2 * np.pi * t / T))
            A = [[-s, b * S(t)[0] / R0], [s, -g * (1 + e2 * np.cos(4 * np.pi * t / T))]]
            return (A @ x.reshape(2, 2)).ravel()

        end = solve_ivp(linear, (0, T), np.eye(2).ravel(), **exact).y[:, -1]
        return math.log(max(abs(np.linalg.eigvals(end.reshape(2, 2)))))

    return math.exp(newton(lambda x: multiplier(math.exp(x)), 0, x1=0.5, tol=1e-9))


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_a_seasonal_R0_and_its_sensitivity_are_the_monodromys(paper, seed):
    values = draw(seed, **RANGES[SEASONS])
    derived, name = derivations.derive(paper(SEASONS, **values)), ["T", "k", "e2"][seed]
    assert derived.value == pytest.approx(monodromy_R0(**values), rel=1e-7)
    up, down = (monodromy_R0(**values | {name: values[name] * f}) for f in (1.001, 0.999))
    assert derived.sensitivity[name] == pytest.approx(math.log(up / down) / 0.002, abs=1e-5)


@pytest.mark.parametrize("text", RANGES, ids=["map", "delay", "Caputo", "seasons"])
def test_infection_dies_out_just_below_1_and_grows_just_above(paper, text):
    model = paper(text, **draw(9, **RANGES[text]))
    sides = nb.either_side(model)
    assert {R0: nb.simulate(model, sides[R0]).grows for R0 in sides} == {0.95: False, 1.05: True}


VECTOR = file(
    "Ih = a*b*Iv - g*Ih; Sv = L*(1 + e*cos(2*pi*t/365)) - a*c*Sv*Ih - m*Sv; Iv = a*c*Sv*Ih - m*Iv",
    "sqrt(a^2*b*c*L/(g*m^2))",
    "Ih Iv",
    parameters="a = 0.3; b = 0.5; c = 0.5; g = 0.14; m = 0.07; L = 0.032; e = 0.9",
    ranges="e = [0, 1]",
)


def test_a_formula_that_is_only_the_average_differs_and_is_named(check):
    result = check(VECTOR + '\nvalue = "1.024"')
    assert result["r0"]["value"] < 1 < result["r0"]["averaged"] == pytest.approx(1.024482)
    assert (result["verdict"], result["same_threshold"]) == ("differs", False)
    assert "time-averaged" in result["explanation"] and "opposite sides" in result["explanation"]
    assert result["statements"][0]["verdict"] == "differs"


def test_a_seasonal_model_is_solved_for_a_parameter(check):
    result = check(VECTOR, "--solve", "a", "--type", "Ih")
    R0 = result["r0"]["value"]  # proportional to a
    assert result["solved"]["value"] == pytest.approx(0.3 / R0, rel=1e-6)
    assert result["type_reproduction_number"]["value"] == pytest.approx(R0**2, rel=1e-6)


EXACT = {
    "one state": ("I = b*(1 + e*cos(w*t + c))*I - g*(1 + sin(w*t)^2)*I", "2*b/(3*g)", "symbolic"),
    "a pulse": ("I = b*Max(0, sin(t))*I - g*I", "b/(g*3.14159265358979)", "numeric"),
    "seasonal births": ("S = L*(1 + cos(t)) - b*S*I - m*S; I = b*S*I - g*I", "b*L/(m*g)", "numeric"),
    "a fixed period": ("S = L - b*S*I - m*S; I = b*S*I - b*S(t-d)*I(t-d)", "b*L*d/m", "symbolic"),
    "subscripts": ("S_{n+1} = S_n + μ − βS_nI_n − μS_n; I_{n+1} = βS_nI_n + pI_n", "β/(1 − p)", "symbolic"),
    "from the step before": ("S(t) = m + p*S(t-1); I(t) = b*S(t-1)*I(t-1)", "b*m/(1 - p)", "symbolic"),
    "an unsaid map": ("S' = S + m - b*S*I - m*S; I' = I + b*S*I - g*I", "b/g", "symbolic"),
    "a new value": ("S(t+1) = (S + m)/(1 + m + b*I); I(t+1) = (I + b*S(t+1)*I)/(1 + g)", "b/g", "symbolic"),
    "a map in LaTeX": (r"S_{t+1} = e^{-\beta I_t}; I_{t+1} = S_t(1 - e^{-\beta I_t}) + p I_t", r"\frac{\beta}{1-p}", "symbolic"),
    "a Greek order": ("D^αS = 1 − βSI − S; D_t^α I(t) = βSI − γI", "β/γ", "symbolic"),
}  # fmt: skip


@pytest.mark.parametrize("case", EXACT)
def test_where_theory_has_a_formula_it_agrees(check, case):
    equations, R0, proof = EXACT[case]
    result = check(file(equations, R0))
    assert (result.get("error"), result["verdict"], result["proof"]) == (None, "agrees", proof)


def test_a_closed_population_keeps_its_total_through_the_seasons(check):
    text = file(
        "S = w*P - v*(1 + cos(t))*S - b*S*I; P = v*(1 + cos(t))*S - w*P; I = b*S*I - g*I",
        disease_free="S = w/(v + w); P = v/(v + w)",
        parameters="w = 0.3; v = 0.8; b = 1; g = 0.2",
    )
    solved = solve_ivp(
        lambda t, S: 0.3 * (1 - S) - 0.8 * (1 + np.cos(t)) * S,
        (0, 20 * np.pi),
        [1],
        t_eval=np.linspace(18, 20, 100, endpoint=False) * np.pi,
        rtol=1e-11,
        atol=1e-13,
    )
    assert check(text)["r0"]["value"] == pytest.approx(solved.y.mean() / 0.2, rel=1e-7)


def test_a_maps_printed_T_holds_the_survivors(check):
    text = file(
        "E(t+1) = b*I + (1 - s)*E; I(t+1) = s*E + (1 - g)*I", "b/g", "E I", new_infections="E = b*I"
    )
    right = check(text + '\nT = [["1 - s", 0], ["s", "1 - g"]]\nF = [[0, "b"], [0, 0]]')
    assert right["exit"] == 0
    assert check(text + '\nT = [["1 - s", 0], ["s", "g"]]')["exit"] == 1


@pytest.mark.parametrize("start", [0, 1], ids=["listed", "found"])
def test_contact_with_a_new_value_is_infection(check, start):
    text = file(
        "S(t+1) = (S + h*A)/(1 + h*b*I + h*m); I(t+1) = (I + h*b*S(t+1)*I)/(1 + h*(m + g));"
        "R(t+1) = (R + h*g*I(t+1))/(1 + h*m)",
        parameters="h = 0.5; A = 2; m = 0.02; b = 0.004; g = 0.1",
    )
    assert check(text.split("\n", start)[-1])["r0"]["value"] == pytest.approx(10 / 3)


def test_a_maps_growth_factor_is_not_its_R0(check):
    result = check(file("S(t+1) = 1 - b*S*I; I(t+1) = I*(1 - g + b*S)", "1 - g + b"))
    assert result["verdict"] == "differs" and "counts survivors" in result["explanation"]


def test_a_fixed_infectious_period_is_simulated_from_its_history(paper):
    text = file("S(t+1) = 1 - b*S*I; I(t+1) = I + b*S*I - b*S(t - 4)*I(t - 4)")
    assert [nb.simulate(paper(text, b=R0 / 4)).grows for R0 in (0.95, 1.05)] == [False, True]


LATENT = file(
    "S = 1 - S - b*(1 + e*cos(t))*S*I; E = b*(1 + e*cos(t))*S*I - a*E; I = a*E - (g - h*sin(t))*I",
    infected="E I",
    parameters="b = 0.5; a = 0.2; g = 0.1; e = 0.5; h = 0.05",
)


@pytest.mark.parametrize(
    ("rate", "verdict"),
    [("b*(1 + e*cos(t))", "agrees"), ("b", "agrees"), ("b*(1 + cos(t))", "differs")],
)
def test_a_printed_matrix_may_hold_the_seasons_or_their_average(check, rate, verdict):
    result = check(f'{LATENT}\nF = [[0, "{rate}"], [0, 0]]\nV = [["a", 0], ["-a", "g - h*sin(t)"]]')
    assert [s["verdict"] for s in result["statements"]] == [verdict, "agrees"]
    assert result["statements"][0]["reaches_r0"] is None or verdict == "agrees"
    assert list(result["new_infections"]) == ["E"]


def test_a_fixed_latent_period_balances(check):
    text = "S = 1 - S - b*S*I; E = b*S*I - b*S(t-d)*I(t-d); I = b*S(t-d)*I(t-d) - g*I"
    result = check(file(text, "b/g", "E I"))
    assert (result["verdict"], result["imbalances"]) == ("agrees", [])


WARNED = {
    "delayed loss": file("I = b*I - g*I(t - tau)", new_infections="I = b*I"),
    "has the delayed loss -g*I(t - tau)": file(
        "S = 1 - b*S*I - m*S; I = b*S*I - m*I - g*I(t - tau)",
        parameters="b = 0.02; m = 0.1; g = 0.2",
    ),
    "unstable even without infection": file(
        "S(t+1) = S*exp(r*(1 - S) - I); I(t+1) = S*(1 - exp(-I)) + I/2", parameters="r = 2.5"
    ),
    "leave I in one step": file("S(t+1) = 1; I(t+1) = I + S*I - g*I", parameters="g = 2.5"),
    "negative in part of the period": file("S = 1 - S; I = (1 + 2*cos(t))*S*I - I"),
}


@pytest.mark.parametrize("words", WARNED)
def test_it_warns_where_R0_may_not_be_the_threshold(check, words):
    assert any(words in warning for warning in check(WARNED[words])["warnings"])


def test_a_long_delayed_loss_does_break_the_threshold(paper):
    text = file("S = 1 - S; I = b*S*I - I(t - tau)")
    sizes = [
        abs(nb.simulate(paper(text, b=0.5, tau=tau), days=60).infected[-40:]).max()
        for tau in (0.2, 3)
    ]
    assert sizes[0] < 1e-9 < sizes[1]


def test_a_chain_of_new_values_leaves_no_step_size_in_R0(check):
    steps = {
        '"S(t+1)"': "(S + h*A)/(1 + h*(b*I + mu))",
        '"E(t+1)"': "(E + h*b*S(t+1)*I)/(1 + h*(mu + s))",
        '"I(t+1)"': "(I + h*s*E(t+1))/(1 + h*(mu + g))",
    }
    text = toml("E I", steps, parameters="h = 1; A = 2; mu = 0.02; b = 0.004; g = 0.1; s = 0.3")
    assert check(text)["r0"]["value"] == pytest.approx(3.125)


def test_pi_in_a_seasonal_formula_is_the_number(check):
    text = toml("I", "I = b*Max(0, sin(2*pi*t/365))*I*(1 - I) - g*I", "b/(pi*g)")
    assert check(text + "[parameters]\nb = 0.3\ng = 0.1")["verdict"] == "agrees"
