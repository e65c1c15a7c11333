"""Verdicts on formulas, matrices and numbers: no mistake missed, and no false accusation."""

import pytest
from models import SEIR_R0, evaluate, example, seir, toml

V = [["sigma + mu", 0], ["-sigma", "gamma + mu"]]
WATER = "I W", "S = mu - S*(a*I + b*W) - mu*S; I = S*(a*I + b*W) - g*I; W = x*I - d*W"
STRAINS = "X Y", "S = 1 - S*(a*X + b*Y) - S; X = a*S*X - r*X; Y = b*S*Y - s*Y"


@pytest.mark.parametrize(
    ("formula", "verdict", "proof"),
    [
        ("beta/(gamma + mu)*(1 - mu/(sigma + mu))", "agrees", "symbolic"),
        ("beta*sigma/(sigma*gamma + mu*(sigma + gamma + mu))*S/N", "agrees", "symbolic"),
        (f"0.1*({SEIR_R0}) + 0.2*({SEIR_R0}) + 0.7*({SEIR_R0})", "agrees", "symbolic"),
        ("sqrt(beta^2*sigma^2)/((sigma + mu)*(gamma + mu))", "agrees", "symbolic"),
        (f"exp(log({SEIR_R0}))", "agrees", "numeric"),
    ],
)
def test_the_same_thing_written_differently(check, formula, verdict, proof):
    result = check(seir(formula))
    assert (result["exit"], result["verdict"], result["proof"]) == (0, verdict, proof)
    assert result["same_threshold"] is True and result["counterexample"] is None


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("beta*gamma/((sigma + mu)*(gamma + mu))", "gamma stands where sigma belongs"),
        ("beta*sigma/((sigma - mu)*(gamma + mu))", "the sign of -mu is wrong"),
        (f"-{SEIR_R0}", "sign"),
        (f"2*{SEIR_R0}", "stray factor 2"),
        (f"Lambda*{SEIR_R0}", "stray factor Lambda"),
        (f"{SEIR_R0}*Lambda/mu", "stray factor Lambda/mu"),
        ("beta/((sigma + mu)*(gamma + mu))", "factor sigma is missing"),
        ("beta*sigma/(sigma + mu)", "stray factor gamma + mu, or lacks that divisor"),
        ("beta*sigma/((sigma + mu)*gamma)", "term mu is missing"),
        ("beta*sigma/((sigma + mu)*(gamma + mu + delta))", "delta is not in the model"),
        ("beta*kappa/((kappa + mu)*(gamma + mu))", "kappa stands where sigma belongs"),
        ("beta/gamma", "limit mu → 0"),
        ("mu*sigma/((sigma + beta)*(gamma + beta))", "beta and mu are swapped"),
        (f"{SEIR_R0} + 1e-30*beta", "stray term"),
    ],
)
def test_a_simple_cause_is_named(check, formula, cause):
    result = check(seir(formula))
    assert (result["exit"], result["verdict"]) == (1, "differs")
    assert cause in result["explanation"]
    found = result["counterexample"]
    assert found["derived"] == pytest.approx(evaluate(SEIR_R0, found["parameters"]))
    assert found["published"] == pytest.approx(evaluate(formula, found["parameters"]))


def test_a_missing_route(check):
    text = example("arino_2007_sliar").replace(" + delta*(1 - p)/eta)", ")")
    assert "missing the route S0*beta*delta*(1 - p)/eta" in check(text)["explanation"]


def test_a_mistake_that_vanishes_at_the_files_values(check):
    text = example("arino_2007_two_group").replace("N2 = 1000", "N2 = 9000")
    result = check(text)
    found = result["counterexample"]
    assert "equal at the file's own values" in result["explanation"]
    assert found["parameters"]["N1"] != found["parameters"]["N2"]
    assert all(0 <= found["parameters"][p] <= 1 for p in ("f1", "f2"))


def test_a_mistake_hidden_by_a_value_of_zero(check):
    result = check(
        seir("beta/gamma", parameters="Lambda = 1; beta = 1; sigma = 1; gamma = 1; mu = 0")
    )
    assert result["verdict"] == "differs" and result["counterexample"]["parameters"]["mu"] > 0


def test_a_branch_that_wins_only_far_away_counts_unless_the_ranges_exclude_it(check):
    values = "a = 1; r = 1; b = 1e-14; s = 1e3"
    assert check(toml(*STRAINS, "a/r", parameters=values))["verdict"] == "differs"
    ranges = {"a": [0.5, 2], "r": [0.5, 2], "b": [0, 1], "s": [100, 10000]}
    assert check(toml(*STRAINS, "a/r", parameters=values, ranges=ranges))["verdict"] == "agrees"


def test_a_lost_branch_is_not_excused_as_another_split(check):
    ranges = {"a": [0, 1], "b": [0, 1], "r": [2, 3], "s": [2, 3]}  # R0 never reaches 1
    assert check(toml(*STRAINS, "a/r", ranges=ranges))["verdict"] == "differs"


def test_a_mistake_in_a_far_corner_of_the_printed_formula(check):
    assert check(seir(f"{SEIR_R0}*Max(1, beta/1e9)"))["verdict"] == "differs"


@pytest.mark.parametrize(
    ("formula", "survives"),
    [
        (f"({SEIR_R0})^3", True),
        (f"2*{SEIR_R0} - 1", True),
        (f"1/({SEIR_R0})", False),
        ("beta/gamma", False),
    ],
)
def test_whether_the_threshold_survives(check, formula, survives):
    result = check(seir(formula))
    assert (result["verdict"], result["same_threshold"]) == ("differs", survives)


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (WATER, "a/g + b*x/(g*d)"),
        (
            ("X Y", "S = 1 - S; X = a*S*X + u*X - r*X; Y = b*S*Y + v*Y - s*Y"),
            "Max(a/(r - u), b/(s - v))",
        ),
        (
            ("E I", "S = 1 - S - b*S*I; E = b*S*I + p*r*I - (n + d)*E; I = n*E - (r + d)*I"),
            "n*(b + p*r)/((n + d)*(r + d))",
        ),
        (("I", "S = 1 - S - b*S*I - p*m*I; I = b*S*I + p*m*I - (g + m)*I"), "b/(g + (1 - p)*m)"),
        (("I", "I = b*I - b*I^2 - g*I - s*b*V*I; V = v - V"), "b*(1 - s*v)/g"),
        (("I", "I = b*I - b*I^2 - g*I - s*b*V*I; V = v - V"), "b/(g + s*b*v)"),
    ],
)
def test_another_valid_split_is_no_mistake(check, model, formula):
    assert check(toml(*model, formula))["verdict"] == "agrees"


def test_the_split_that_was_used_is_said(check):
    result = check(toml(*WATER, "a/g + b*x/(g*d)"))
    assert list(result["new_infections"]) == ["I"] and "other valid split" in result["warnings"][0]


def test_shedding_in_many_patches(check):
    equations = {}
    for i in range(12):
        equations[f"I{i}"] = f"(a*I{i} + b{i}*W{i})*(1 - I{i}) - g*I{i}"
        equations[f"W{i}"] = f"x*I{i} - d*W{i}"
    formula = f"Max({', '.join(f'a/g + b{i}*x/(g*d)' for i in range(12))})"
    assert check(toml(" ".join(equations), equations, formula))["verdict"] == "agrees"


def test_a_slip_is_explained_under_the_authors_split(check):
    result = check(toml(*WATER, "a/g + b*x/(g*mu)"))
    assert result["verdict"] == "differs" and "mu stands where d belongs" in result["explanation"]


def test_a_given_split_is_kept_but_the_other_is_pointed_out(check):
    result = check(toml(*WATER, "a/g + b*x/(g*d)", new_infections="I = S*(a*I + b*W); W = x*I"))
    assert (result["verdict"], result["same_threshold"]) == ("differs", True)
    assert "another valid split" in result["explanation"]


def test_a_count_of_stages_is_not_varied(check):
    equations = (
        "S = 1 - S - b*S*I; A = b*S*I - (k*s + m)*A; B = k*s*A - (k*s + m)*B; I = k*s*B - g*I"
    )
    text = toml("A B I", equations, "b/g*(k*s/(k*s + m))^k", parameters="k = 2")
    assert check(text)["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("formula", "tables", "missing"),
    [
        (f"{SEIR_R0}*S_hat/N_hat", {}, 'S_hat = "S"'),
        ("beta*sigma/(k1*k2)", {}, "no k1 and k2"),
        ("beta*sigma/(k1*(gamma + mu))", {}, "k1 = sigma + mu"),
        ("be_ta*sigma/((sigma + mu)*(gamma + mu))", {}, "Did you mean beta?"),
        (
            "beta*sigma*D/(sigma + mu)",
            {"parameters": "beta = 1; sigma = 1; gamma = 0.1; mu = 0.1; D = 5"},
            "no D",
        ),
    ],
)
def test_an_undefined_abbreviation_is_asked_about(check, formula, tables, missing):
    result = check(seir(formula, **tables))
    assert result["exit"] == 2 and missing in result["error"]


def statements(check, R0=SEIR_R0, **published):
    result = check(seir(R0, published=published))
    return {found["statement"]: found for found in result["statements"]} | {"exit": result["exit"]}


def test_right_matrices(check):
    found = statements(
        check,
        F=[[0, "beta"], [0, 0]],
        T=[[0, "beta*S/N"], [0, 0]],
        V=V,
        Sigma=[["-sigma - mu", 0], ["sigma", "-(gamma + mu)"]],
        V_inverse=[["1/(sigma + mu)", 0], ["sigma/((sigma + mu)*(gamma + mu))", "1/(gamma + mu)"]],
        K_L=[[SEIR_R0, "beta/(gamma + mu)"], [0, 0]],
        K=[[SEIR_R0]],
    )
    assert found.pop("exit") == 0
    assert [(s["verdict"], s["proof"]) for s in found.values()] == [("agrees", "symbolic")] * 7


def test_the_order_of_states(check):
    backwards = [["gamma + mu", "-sigma"], [0, "sigma + mu"]]
    assert statements(check, V=backwards, order=["I", "E"])["exit"] == 0
    unsaid = statements(check, V=backwards)
    assert unsaid["exit"] == 0 and "read in the order I, E" in unsaid["V"]["explanation"]
    assert statements(check, V=backwards, order=["E", "I"])["exit"] == 1


def test_a_slip_that_does_not_reach_R0(check):
    found = statements(check, V=[V[0], ["-gamma", "gamma + mu"]])
    (entry,) = found["V"]["entries"]
    assert (entry["row"], entry["column"], entry["derived"], entry["published"]) == (
        2,
        1,
        "-sigma",
        "-gamma",
    )
    assert (found["exit"], found["V"]["reaches_r0"]) == (1, False)


def test_a_slip_is_traced_from_V_to_R0(check):
    R0 = "beta*sigma/((sigma + mu)*gamma)"
    found = statements(check, R0, V=[V[0], ["-sigma", "gamma"]], K_L=[[R0, "beta/gamma"], [0, 0]])
    assert "enters here" in found["V"]["explanation"] and found["V"]["reaches_r0"] is True
    assert "follows from the printed V" in found["K_L"]["explanation"]


def test_a_slip_in_an_entry_that_R0_ignores(check):
    assert statements(check, None, K_L=[[SEIR_R0, "beta"], [0, 0]])["K_L"]["reaches_r0"] is False
    assert statements(check, None, K_L=[["beta", "beta"], [0, 0]])["K_L"]["reaches_r0"] is True


def test_a_wrong_shape_and_an_illegible_entry(check):
    assert "3×2" in statements(check, V=[*V, [0, 0]])["V"]["explanation"]
    found = statements(check, V=[["?", 0], V[1]])
    assert (found["exit"], found["V"]["verdict"]) == (0, "illegible")


def test_printed_matrices_choose_the_split(check):
    published = {"F": [["a", "b"], [0, 0]], "V": [["g", 0], ["-x", "d"]]}
    assert check(toml(*WATER, published=published))["exit"] == 0


def test_a_lost_entry_of_V_is_not_excused_as_another_split(check):
    assert statements(check, V=[V[0], [0, "gamma + mu"]])["exit"] == 1


@pytest.mark.parametrize(
    ("value", "verdict"),
    [("5.00", "agrees"), ("5", "agrees"), ("4.997", "agrees"), (5.0, "agrees"), ("0.4997 × 10¹", "agrees"),
     ("5.000", "differs"), ("4.9", "differs"), ("5.01", "differs"), ("24.97", "differs")],
)  # fmt: skip
def test_a_value_is_compared_to_its_digits(check, value, verdict):
    found = statements(check, value=value)
    assert (found["value"]["verdict"], found["exit"]) == (verdict, verdict == "differs")


def test_rounding_explains_one_gap_and_not_another(check):
    (near,) = check(example("berhe_2019_dysentery"))["statements"]
    (far,) = check(example("ndairou_2020_covid"))["statements"]
    assert near["verdict"] == "rounding" and "Rounding" in near["explanation"]
    assert far["verdict"] == "differs" and "rho_2 = 0.01" in far["explanation"]


def test_a_value_without_parameters_is_undecided(check):
    (found,) = check(seir(published={"value": "5"}, parameters="beta = 1"))["statements"]
    assert found["verdict"] == "undecided" and "sigma, mu and gamma" in found["explanation"]


def test_a_model_that_depends_on_time_is_not_accused(check):
    waning = "I", "I = b*exp(-k*t)*I*(1 - I) - g*I", "b/g"
    assert "If t is time" in check(toml(*waning))["error"]
    assert check(toml(*waning, parameters="t = 2"))["verdict"] == "differs"


def test_a_split_that_divides_a_flow_is_asked_for_and_then_accepted(check):
    virus = (
        "Y V",
        "T = s - d*T - k*V*T; Y = k*V*T - a*Y; V = n*a*Y - c*V - k*V*T",
        "(n - 1)*k*s/(c*d)",
    )
    assert "a part of a flow" in " ".join(check(toml(*virus))["warnings"])
    given = toml(*virus, new_infections="V = (n - 1)*a*Y", ranges={"n": [1, 1000]})
    assert check(given)["verdict"] == "agrees"


def test_one_branch_missing_among_many(check):
    strains = range(40)
    equations = {f"I{i}": f"b{i}*I{i}*(1 - I{i}) - g{i}*I{i}" for i in strains}
    formula = f"Max({', '.join(f'b{i}/g{i}' for i in strains[:-1])})"
    ranges = {"b39": [0, 0.001], "g39": [0.1, 1]}
    result = check(toml(" ".join(equations), equations, formula, ranges=ranges))
    assert result["verdict"] == "differs" and "b39/g39 is missing" in result["explanation"]
