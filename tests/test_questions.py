"""--solve and [uncertainty], against algebra, exact integrals and plain NumPy."""

import math

import numpy as np
import pytest
import sympy as sp
from models import evaluate, example, toml, values_of
from scipy import stats

import derivations
from derivations.cli import main

SIR = "S = -beta*S*I; I = beta*S*I - gamma*I"
VACCINE = "S = mu*(1 - p*e) - beta*S*I - mu*S; I = beta*S*I - (gamma + mu)*I"
PATCHES = "A = b*(A + B)*X - g*A; B = c*(A + 2*B + C)*X - g*B; C = b*(B + 3*C)*X - g*C; X = 1 - X"
STRAINS = "S = 1 - S - b*S*I - c*S*J; I = b*S*I - g*I; J = c*S*J - g*J"
SETTLED = "S = a - S - S^5 - beta*S*I; I = beta*S*I - gamma*I"


def vaccine(**values):
    values = {"beta": 1, "gamma": 0.19, "mu": 0.01, "e": 0.9, "p": 0.5} | values
    values = {name: x for name, x in values.items() if x is not None}
    return toml("I", VACCINE, parameters=values, ranges={"p": [0, 1], "e": [0, 1]})


def patches(b, c, g=1):
    return max(abs(np.linalg.eigvals([[b, b, 0], [c, 2 * c, c], [0, b, 3 * b]]))) / g


def test_the_critical_coverage_comes_as_a_formula_and_a_number(check):
    solved = check(vaccine(), "--solve", "p")["solved"]
    assert solved["value"] == pytest.approx(0.8 / 0.9) and solved["target"] == 1
    assert solved["formula"] == "(1 - (gamma + mu)/beta)/e" and "larger p" in solved["explanation"]


def test_a_target_out_of_range_has_no_value(check):
    result = check(vaccine(e=0.5), "--solve", "p")
    assert result["solved"]["value"] is None and result["exit"] == 0
    assert "gives 1.6. The lowest R0 found is 2.5." in result["warnings"][0]


def test_the_parameter_itself_needs_no_value_and_the_others_are_named(check):
    assert check(vaccine(beta=None), "--solve", "β", "--target", "11/4")["solved"]["value"] == 1
    solved = check(vaccine(e=None), "--solve", "beta")["solved"]
    assert solved["formula"] and solved["value"] is None and "value for e" in solved["explanation"]


def test_every_solution_is_given(check):
    hump = toml(
        "I",
        "S = -b*v*S*I; I = b*v*S*I - (1 + v^2)*I",
        disease_free="S = 1",
        parameters="b = 2.5; v = 3",
    )
    solved = check(hump, "--solve", "v")["solved"]
    assert solved["values"] == pytest.approx([0.5, 2]) and solved["value"] == pytest.approx(2)
    assert evaluate(solved["formula"], {"b": 2.5}, solved["where"]) == pytest.approx(2)
    assert check(hump, "--solve", "v", "--target", "1.25")["solved"]["values"] == pytest.approx([1])
    assert "highest R0 found is 1.25" in check(hump, "--solve", "v", "--target", "2")["warnings"][0]


def test_under_a_maximum_the_other_branch_may_stand_in_the_way(check):
    text = toml("I J", STRAINS, parameters="b = 3; c = 2; g = 1")
    assert check(text, "--solve", "b")["solved"]["value"] is None
    assert check(text, "--solve", "g")["solved"]["formula"] == "b"
    assert "whole interval" in check(text, "--solve", "b", "--target", "2")["solved"]["explanation"]


def test_a_formula_needs_no_closed_form_of_r0(check):
    result = check(
        toml("A B C", PATCHES, parameters="b = 0.5; c = 0.3; g = 1"),
        "--solve",
        "c",
        "--target",
        "2",
    )
    solved = result["solved"]
    assert result["r0"]["formula"] is None and patches(0.5, solved["value"]) == pytest.approx(2)
    assert patches(
        0.4, evaluate(solved["formula"], {"b": 0.4, "g": 1}, solved["where"])
    ) == pytest.approx(2)


@pytest.mark.parametrize(
    "name", ["chitnis_2013_rift_valley", "legrand_2007_ebola", "sun_2011_two_patch_sis"]
)
def test_a_solved_value_gives_the_target(check, name):
    text = example(name, "published")
    plain = check(text)
    target = 1.05 * plain["r0"]["value"]
    for parameter in [p for p, index in plain["sensitivity"].items() if abs(index) > 0.3][:3]:
        solved = check(text, "--solve", parameter, "--target", str(target))["solved"]
        again = check(text, "--set", f"{parameter}={solved['value']}")
        assert again["r0"]["value"] == pytest.approx(target)
        if solved["formula"]:
            assert evaluate(solved["formula"], values_of(text), solved["where"]) == pytest.approx(
                solved["value"]
            )


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--solve bta", "Did you mean beta"),
        ("--solve S", "is a state"),
        ("--solve p --target 0", "above 0"),
        ("--solve p --target x", "not a number"),
    ],
)
def test_what_cannot_be_solved_for_is_refused(check, flags, words):
    assert words in check(vaccine(), *flags.split())["error"]


def uncertain(equations=SIR, infected="I", values=None, **intervals):
    given = {"disease_free": "S = 1"} if equations == SIR else {}
    return toml(infected, equations, parameters=values or {}, uncertainty=intervals, **given)


def test_the_figures_are_the_exact_integrals_to_within_their_error_bars(check):
    text = uncertain(beta=[0.1, 0.5], gamma=[0.1, 0.3])
    spread = check(text)["uncertainty"]
    assert spread == check(text)["uncertainty"] and spread["points"] >= 100_000
    b, bb, g, gg = 0.3, 0.3**2 + 0.4**2 / 12, 5 * math.log(3), 100 / 3  # moments of β and 1/γ
    share = (bb - b * b) * g * g / (bb * gg - (b * g) ** 2)
    for path, exact in [("mean", b * g), ("above_one", 0.75), ("quantiles/0.5", 1.5), ("sobol/beta/first", share), ("sobol/gamma/total", 1 - share)]:  # fmt: skip
        value, error = spread, spread["errors"]
        for step in path.split("/"):
            value, error = value[step], error[step]
        assert abs(value - exact) < 5 * error < 0.005


def test_prcc_is_the_correlation_of_the_residuals_of_ranks(check):
    spread = check(uncertain(PATCHES, "A B C", {"g": 1}, b=[0.1, 0.5], c=[0.2, 0.9]))["uncertainty"]
    b, c = np.random.default_rng(1).uniform([0.1, 0.2], [0.5, 0.9], (4000, 2)).T
    R0 = list(map(patches, b, c))
    b, c, y = map(stats.rankdata, (b, c, R0))
    rest = [x - np.polyval(np.polyfit(c, x, 1), c) for x in (b, y)]
    assert spread["prcc"]["b"] == pytest.approx(np.corrcoef(rest)[0, 1], abs=0.02)
    assert spread["mean"] == pytest.approx(np.mean(R0), rel=0.02)


def test_a_disease_free_state_without_a_formula_is_found_for_every_draw(check):
    spread = check(uncertain(SETTLED, values={"beta": 2, "gamma": 2, "a": 1}, a=[1, 5]))[
        "uncertainty"
    ]
    assert spread["above_one"] == pytest.approx(0.75, abs=0.005)  # S = 1 at a = 2
    assert spread["sobol"]["a"]["total"] == pytest.approx(1, abs=0.02)


def test_a_parameter_that_r0_lacks_has_no_influence(check):
    equations = "S = mu - beta*S*I - mu*S; I = beta*S*I - gamma*I"
    spread = check(uncertain(equations, values={"beta": 3, "gamma": 2}, mu=[1, 2]))["uncertainty"]
    assert (spread["mean"], spread["prcc"]["mu"], spread["errors"]["mean"]) == (1.5, 0, 0)


def test_draws_with_a_negative_population_are_reported(check):
    equations = "S = 1 - p - beta*S*I - S; I = beta*S*I - I"
    assert (
        "25% of the draws"
        in check(uncertain(equations, values={"beta": 3}, p=[0.25, 1.25]))["warnings"][0]
    )


@pytest.mark.parametrize(
    "intervals, words",
    [
        ({"beta": [0.1, 0.5]}, "an interval for gamma"),
        ({"bta": [0.1, 0.5]}, "Did you mean beta"),
        ({"beta": [0.5, 0.1]}, "lower end must be below"),
        ({"beta": [-1, 1]}, "negative"),
        ({"beta": [1, "inf"]}, "finite"),
        ({"beta": 0.3}, "two ends"),
        ({"S": [1, 2]}, "a state"),
    ],
)
def test_an_unusable_interval_is_refused(check, intervals, words):
    assert words in check(uncertain(**intervals))["error"]


def test_the_terminal_and_python_give_the_same(tmp_path, capsys):
    S, I, beta, gamma = sp.symbols("S I beta gamma")
    odes, intervals = {S: -beta * S * I, I: beta * S * I - gamma * I}, {beta: (0.1, 0.5)}
    paper = derivations.from_odes(
        odes, [I], disease_free={S: 1}, values={gamma: 0.2}, uncertainty=intervals
    )
    derived = derivations.derive(paper)
    solved = derived.solve(beta, 3)
    assert (solved["formula"], solved["value"]) == (3 * gamma, pytest.approx(0.6))
    assert derived.uncertainty == derived.to_dict()["uncertainty"]
    assert derived.uncertainty["mean"] == pytest.approx(1.5)
    (path := tmp_path / "model.toml").write_text(uncertain(values={"gamma": 0.2}, beta=[0.1, 0.5]))
    assert main(["verify", str(path), "--solve", "beta", "--target", "3"]) == 0
    out = capsys.readouterr().out
    assert "R0 is 3 at beta = 0.6" in out and "mean 1.5000" in out and "PRCC" in out
