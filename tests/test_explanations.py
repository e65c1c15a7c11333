"""Every sentence about a difference is a claim: relations, causes, thresholds and layouts."""

import pytest
from models import SEIR_R0, case, evaluate, seir, toml

SHARES = "E I A", "E = b*(I + A)*(1 - E) - k*E; I = p*k*E - g*I; A = q*k*E - g*A"
SIR = "I", "S = L - b*S*I - m*S; I = b*S*I - (g + m + d)*I"


@pytest.mark.parametrize(
    ("text", "relations"),
    [
        (case("relation_in_table"), ["Lambda = mu*N"]),
        (case("relation_total"), ["Lh = mh*Nh"]),
        (case("relation_no_control"), ["u = 0", "nu = 0"]),
        (toml(*SHARES, "b/g"), ["p + q = 1"]),
        (toml(*SHARES, "b/g", parameters="p = 0.3; q = 0.3"), []),
        (
            toml(*SIR, "b/(g + m + d)", parameters="L = 0.1; m = 0.1; b = 2; g = 1; d = 3"),
            ["L = m"],
        ),
        (toml(*SIR, "b/(g + m + d)"), []),
        (toml(*SIR, "b*L/(m*(g + m))"), []),
        (toml("I", "S = a*N - b*S*I/N - m*S; I = b*S*I/N - g*I", "b/g"), ["a = m"]),
        (case("cause_false_limit"), []),
        (case("balance_wrong_rate"), []),
    ],
    ids=range(11),
)
def test_a_relation_is_one_left_to_prose_or_one_of_the_table(check, text, relations):
    result = check(text)
    assert (result["verdict"], result["holds_if"]) == ("differs", relations)
    assert result["explanation"].startswith("The published formula holds only if") == bool(
        relations
    )


def test_a_relation_that_the_values_break_is_said_to_be_broken(check):
    assert (
        "do not satisfy"
        in check(case("relation_in_table").replace("N = 1000", "N = 500"))["explanation"]
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cause_false_limit", "it is R0 times sqrt(Nh/Nv)."),
        ("cause_limit_under_max", "is printed in place of b3/(g3 + d + e + mu)."),
        ("cause_edit_under_max", "b1*b2/(g3 + d + e + mu) is not part of R0."),
    ],
)
def test_a_cause_holds_in_every_branch(check, name, cause):
    result = check(case(name))
    assert cause in result["explanation"] and result["same_threshold"] is False


def test_one_lost_term_among_thirty_strains(check):
    n = range(30)
    equations = {f"I{i}": f"b{i}*S*I{i} - (g{i} + mu)*I{i}" for i in n}
    values = {f"b{i}": 1e-7 if i == 23 else 1e-3 for i in n}
    branches = (f"b{i}*L/(mu*(g{i}{'' if i == 23 else ' + mu'}))" for i in n)
    healthy = {"S": f"L - mu*S - S*({' + '.join(f'b{i}*I{i}' for i in n)})"}
    result = check(
        toml(
            " ".join(equations),
            equations | healthy,
            f"Max({', '.join(branches)})",
            parameters=values,
        )
    )
    assert "a term mu is missing from g23" in result["explanation"]
    assert result["same_threshold"] is False


def test_a_slip_in_a_branch_that_seldom_leads_reaches_R0(check):
    assert check(case("reach_under_max"))["statements"][0]["reaches_r0"] is True


def test_a_counterexample_shows_its_gap(check):
    formula = f"{SEIR_R0} + 1e-12*beta"
    example = check(seir(formula))["counterexample"]
    ours, theirs = (evaluate(e, example["parameters"]) for e in (SEIR_R0, formula))
    assert theirs > 1.001 * ours
    assert "gap is only 1e-20" in check(seir(f"(1 + 1e-20)*{SEIR_R0}"))["explanation"]


def test_no_verdict_rests_on_a_negative_population(check):
    text = toml(
        "I", "S = r*S*(1 - S) - m*S - b*S*I; I = b*S*I - g*I", "b/g", disease_free="S = 1 - m/r"
    )
    assert check(text)["verdict"] == "differs"
    assert "negative population" in check(text + "[parameters]\nr = 1\nm = 2")["error"]


V = [["sigma + mu", 0], ["-sigma", "gamma + mu"]]
LAYOUTS = {
    "Σ for V": ({"V": [["-sigma - mu", 0], ["sigma", "-gamma - mu"]]}, "opposite sign"),
    "a transpose": ({"V": [["sigma + mu", "-sigma"], [0, "gamma + mu"]]}, "transposed"),
    "vectors": ({"F": [["lambda*S"], [0]], "V": [["(sigma + mu)*E"], ["(gamma + mu)*I - sigma*E"]]}, "vector"),
    "a vector of all states": ({"F": [[0], ["lambda*S"], [0], [0]]}, "not judged: 1 and 4"),
    "spare rows": ({"V": [[0, "beta"], *V, [0, "-gamma"]]}, "not judged: 1 and 4"),
    "spare rows and columns": ({"V": [[*V[0], 0], [*V[1], 0], [0, "beta", "mu"]]}, "not judged: 3"),
    "numbers": ({"V": [[0.192, 0], [-0.192, 0.1]], "K": [[5.0]]}, "to their digits"),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYOUTS)
def test_another_layout_agrees_and_a_slip_in_it_does_not(check, name):
    published, words = LAYOUTS[name]
    text = seir(published=published)
    for statement in check(text)["statements"]:
        assert statement["verdict"] == "agrees" and words in statement["explanation"]
    model, printed = text.split("[published]")
    matrices, formula = printed.split("R0 =")
    slipped = (
        matrices.replace("sigma", "gamma", 1).replace("lambda", "beta").replace("0.192", "0.25")
    )
    assert check(f"{model}[published]{slipped}R0 ={formula}")["exit"] == 1


def test_one_matrix_transposed_alone_differs(check):
    F, _ = check(seir(published={"F": [[0, 0], ["beta", 0]], "V": V}))["statements"]
    assert F["verdict"] == "differs" and "transposed, and the other" in F["explanation"]


def test_matrices_in_the_small_cases(check):
    assert "k1 = sigma + mu and k2 = gamma + mu" in check(case("matrix_abbreviation"))["error"]
    for name in "matrix_of_numbers", "matrix_transposed":
        assert [statement["verdict"] for statement in check(case(name))["statements"]] == [
            "agrees"
        ] * 2


def test_a_matrix_that_needs_a_relation_says_so(check):
    text = case("relation_in_table").replace('R0 = "beta/(gamma+mu)"', 'F = [["beta"]]')
    assert check(text)["statements"][0]["explanation"].startswith("It holds only if Lambda = mu*N.")


def test_a_slip_is_explained_with_infected_births_as_transitions(check):
    equations = "S = m - p*m*I - b*S*I - m*S; E = b*S*I + p*m*I - k*E; I = k*E - (g + m)*I"
    assert (
        "the sign of p*m is wrong"
        in check(toml("E I", equations, "b/(g + m + p*m)"))["explanation"]
    )


def test_a_right_matrix_is_not_blamed_for_unbalanced_equations(check):
    equations = "S = m - b*S*I - m*S; E = b*S*I - (k + m)*E; I = q*E - (g + m)*I"
    text = toml("E I", equations, published={"V": [["k + m", 0], ["-k", "g + m"]]})
    why = check(text)["statements"][0]["explanation"]
    assert "may be in them" in why and "enters here" not in why
