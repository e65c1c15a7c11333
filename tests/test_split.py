"""Which terms are new infections: by the equations, and where those leave it open by the print."""

import numpy as np
import pytest
from models import SEIR_R0, case, seir, toml

ROSS = "X Z", "X = a*Z*(1 - X) - r*X; Z = c*X*(1 - Z) - g*Z"
VIRUS = "Y V", "T = s - d*T - k*V*T; Y = k*V*T - a*Y; V = n*Y - c*V"
SEIAR = """S = mu - b*S*(I + A) - mu*S; E = b*S*(I + A) - p*k*E - (1 - p)*w*E - mu*E;
    I = p*k*E - g*I; A = (1 - p)*w*E - g*A"""


@pytest.mark.parametrize(
    ("name", "R0"),
    [
        ("split_share_of_two_rates", 2.545454545454546),
        ("split_three_exits", 2.653685),
        ("split_incidence_multiplied_out", 2.479338842975207),
        ("split_lumped_exit", 4),
        ("split_value_alone", 3.75),
    ],
)
def test_the_value(check, name, R0):
    result = check(case(name))
    assert (result["exit"], result["r0"]["value"]) == (0, pytest.approx(R0))
    assert result["imbalances"] == result["other_splits"] == []


@pytest.mark.parametrize(
    ("infected", "equations", "R0", "definitions"),
    [
        ("E I A", SEIAR, "b*(p*k + (1 - p)*w)/(g*(p*k + (1 - p)*w + mu))", {}),
        ("I", "S = 1 - S - b*S*I; I = b*S*I - ((1 - p)*g + p*h)*I; Q = p*h*I - g*Q; R = g*((1 - p)*I + Q)", "b/((1 - p)*g + p*h)", {}),
        ("I", "I = (b - u)*I*(1 - I) - g*I", "(b - u)/g", {}),
        ("E I", "E = (b - u)*I*(1 - E - I) - k*E; I = k*E - g*I", "(b - u)/g", {}),
        ("I", "I = R*g*I*(1 - I) - g*I", "R", {}),
        ("I", "S = 1 - S - (b - u)*S*I; I = (b - u)*S*I - g*I", "(b - u)/g", {}),
        ("I", "S = 1 - S*(2 - exp(-b*I)); I = S*(1 - exp(-b*I)) - g*I", "b/g", {}),
        ("I H", "I = b*(I + H)*(1 - I) - h*I*(1 - H/K) - g*I; H = h*I*(1 - H/K) - r*H", "b*(1 + h/r)/(g + h)", {}),
        ("I H", "S = 1 - S - b*S*(I + H); M = 1 - M; I = b*S*(I + H) - h*M*I - g*I; H = h*M*I - r*H", "b*(1 + h/r)/(g + h)", {}),
        ("I", "S = a*N - b*S*I - m*S; I = b*S*I - (g + m)*I; R = g*I - m*R", "b*K/(g + a)", "N = S + I + R; m = d + (a - d)*N/K"),
    ],
)  # fmt: skip
def test_the_default_needs_no_help_from_the_formula(check, infected, equations, R0, definitions):
    result = check(toml(infected, equations, R0, definitions=definitions))
    assert (result["verdict"], result["imbalances"]) == ("agrees", [])
    assert not any("other valid split" in warning for warning in result["warnings"])


def test_an_open_split_is_said_with_both_values(check):
    result = check(case("split_lumped_exits_no_formula"))
    (other,) = result["other_splits"]
    assert (other["value"], list(other["new_infections"])) == (pytest.approx(2.58), ["E"])
    assert "is no state's loss" in result["warnings"][0]
    assert check(toml(*VIRUS, new_infections="Y = k*V*T"))["other_splits"] == []


def test_shedding_is_new_by_default_and_either_way_agrees(check):
    assert list(check(toml(*VIRUS))["new_infections"]) == ["Y", "V"]
    for formula in "n*k*s/(a*c*d)", "sqrt(n*k*s/(a*c*d))":
        result = check(toml(*VIRUS, formula))
        assert (result["verdict"], result["other_splits"]) == ("agrees", [])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("split_from_printed_matrices", "stray factor d"),
        ("split_formula_against_own_matrices", "another valid split than that of the printed"),
    ],
)
def test_printed_matrices_decide_before_the_formula(check, name, cause):
    result = check(case(name))
    assert [statement["verdict"] for statement in result["statements"]] == ["agrees"] * 2
    assert result["verdict"] == "differs" and cause in result["explanation"]


def test_printed_matrices_may_divide_a_flow(check):
    published = {"F": [["2*b"]], "V": [["g + b"]], "R0": "2*b/(g + b)"}
    text = toml("I", "I = b*I*(1 - I) - g*I", published=published)
    assert check(text)["exit"] == 0


def test_a_split_that_is_not_the_usual_R0_is_named(check):
    relapse = "I L", "I = b*I*(1 - I) + r*L - (g + m)*I; L = g*I - (r + m)*L"
    result = check(toml(*relapse, "(b + r*g/(r + m))/(g + m)"))
    assert result["verdict"] == "agrees" and "counts progression into I" in result["explanation"]
    assert "type reproduction number" in check(case("split_type_number"))["explanation"]


def test_infected_births_are_new_however_the_births_are_written(check):
    infected = "I = b*S*I + p*m*I - (g + m)*I; R = g*I - m*R; S = "
    for births in "m - p*m*I", "m*(S + R) + (1 - p)*m*I", "m":
        text = toml("I", infected + births + " - b*S*I - m*S", disease_free="S = 1")
        assert check(text)["r0"]["formula"] == "(b + p*m)/(g + m)"


def test_a_square_needs_two_ways_to_count(check):
    for text in case("root_is_no_convention"), seir(f"({SEIR_R0})^2"), seir(f"sqrt({SEIR_R0})"):
        result = check(text)
        assert (
            result["verdict"] == "differs" and "no usual way of counting" in result["explanation"]
        )
    assert check(case("square_is_no_convention"))["exit"] == 1
    assert check(toml(*ROSS, "a*c/(r*g)"))["verdict"] == "square"
    vectors = "S = r*S*(1 - S) - 9*n*S - c*S*X; Z = c*S*X - n*Z; X = a*Z*(1 - X) - g*X"
    assert check(toml("X Z", vectors, "a*c*(1 - 9*n/r)/(n*g)"))["verdict"] == "square"
    whole = toml(*ROSS, "sqrt(a*c/(r*g))", new_infections="X = a*Z*(1 - X)")
    assert check(whole)["verdict"] == "square_root"
    valued = toml(*ROSS, parameters="a = 3; c = 2; r = 1; g = 1", published={"value": "6.00"})
    assert check(valued)["statements"][0]["verdict"] == "square"


def test_the_type_number_ignores_the_print(check):
    text = case("split_type_number")
    for content in text, text.split("[published]")[0]:
        assert check(content, "--type", "Ih")["type_reproduction_number"]["value"] == pytest.approx(
            3.25
        )


def test_a_setting_neither_accuses_nor_hides_a_wrong_value(check):
    result = check(case("value_after_set"), "--set", "beta=0.0006")
    assert (result["exit"], result["r0"]["value"]) == (0, pytest.approx(5.1948, rel=1e-4))
    assert (
        check(case("value_after_set").replace("2.597", "3.597"), "--set", "beta=0.0006")["exit"]
        == 1
    )


@pytest.mark.parametrize("n", [3, 12])
def test_travel_with_minus_the_outflow_on_its_diagonal(check, n):
    random = np.random.default_rng(n)
    M, b = random.uniform(0, 0.1, (n, n)).round(3), random.uniform(0.1, 0.5, n).round(3)
    M = (M - np.diag(M.sum(axis=0))).round(3)
    result = check(f"""infected = ["I"]
        indices = {{ i = {n}, j = "i" }}
        equations = {{ "I[i]" = "b[i]*I[i]*(1 - I[i]) - g*I[i] + sum(M[i,j]*I[j], j)" }}
        parameters = {{ g = 0.2, b = {b.tolist()}, M = {M.tolist()} }}
        ranges = {{ M = [-inf, inf] }}""")
    R0 = max(abs(np.linalg.eigvals(np.diag(b) @ np.linalg.inv(0.2 * np.eye(n) - M))))
    assert result["r0"]["value"] == pytest.approx(R0) and result["imbalances"] == []
