"""What papers print beside R0: equilibria, the Jacobian and indices, as careless authors do."""

import json
import re

import pytest
from models import toml

SIR = "S = Lambda - beta*S*I - mu*S; I = beta*S*I - (gamma + mu)*I; R = gamma*I - mu*R"
R0 = "beta*Lambda/(mu*(gamma + mu))"
VALUES = {"Lambda": 10, "beta": 0.0003, "mu": 0.01, "gamma": 0.1}
VECTOR_R0 = "b*c*K/(gamma*nu)"
MODELS = {
    "sir": ("I", SIR, {"parameters": VALUES}),
    "bare": ("I", SIR, {}),
    "sirs": ("I", "S = mu - beta*S*I - mu*S + w*R; I = beta*S*I - (gamma + mu)*I; R = gamma*I - (mu + w)*R", {}),
    "size": ("I", "S = Lambda - beta*S*I/N - mu*S; I = beta*S*I/N - (gamma + mu)*I", {}),
    "sis": ("I", "S = -beta*S*I/N + gamma*I; I = beta*S*I/N - gamma*I", {"disease_free": "S = N"}),
    "open": ("I", "S = -beta*S*I/N + gamma*I; I = beta*S*I/N - gamma*I", {}),
    "total": ("I", "S = mu*N - beta*S*I/N - mu*S; I = beta*S*I/N - (gamma + mu)*I; R = gamma*I - mu*R", {"definitions": "N = S + I + R"}),
    "seir": ("E I", "S = Lambda - lambda*S - mu*S; E = lambda*S - (sigma + mu)*E; I = sigma*E - (gamma + mu + d)*I; R = gamma*I - mu*R; D = d*I", {"definitions": "N = S + E + I + R; lambda = beta*I/N"}),
    "vaccine": ("I", "S = mu*(1 - p*e) - beta*S*I - mu*S; V = mu*p*e - mu*V; I = beta*S*I - (gamma + mu)*I", {"ranges": {"p": [0, 1], "e": [0, 1]}}),
    "logistic": ("I", "S = r*S*(1 - S/K) - beta*S*I; I = beta*S*I - gamma*I", {}),
    "vector": ("I Y", "I = b*(1 - I)*Y - gamma*I; Y = c*(K - Y)*I - nu*Y", {"parameters": {"b": 0.3, "c": 0.2, "K": 2, "gamma": 0.1, "nu": 0.3}}),
    "strains": ("I J", "S = mu - b*S*I - c*S*J - mu*S; I = b*S*I - (g + mu)*I; J = c*S*J - (h + mu)*J", {"parameters": {"b": 0.5, "c": 0.3, "g": 0.1, "h": 0.2, "mu": 0.02}}),
    "backward": ("I", "I = beta*(1 + a*I)*(1 - I)*I - gamma*I", {"parameters": {"beta": 0.3, "a": 3, "gamma": 0.2}}),
    "patches": ("A B C", "A = b*(A + B) - g*A - A^2; B = c*(A + 2*B + C) - g*B - B^2; C = b*(B + 3*C) - g*C - C^2", {"parameters": {"b": 0.5, "c": 0.3, "g": 1}}),
}  # fmt: skip


def paper(model, key, printed, formula=None, **more):
    infected, equations, tables = MODELS[model]
    text = toml(infected, equations, formula, **({"published": {}} | tables | more))
    if key == "jacobian":
        rows = json.dumps([row.split(",") for row in printed.split(";")])
        return text.replace("[published]\n", f"[published]\njacobian = {rows}\n")
    lines = (map(str.strip, line.split("=")) for line in printed.split(";"))
    return f"{text}[published.{key}]\n" + "".join(f'"{k}" = "{v}"\n' for k, v in lines)


def judged(check, key, model, printed, formula, verdict, words):
    result = check(paper(model, key, printed, formula))
    if verdict == "asks":
        assert result["exit"] == 2 and re.search(words, result["error"])
        return {}
    (statement,) = result.get("statements") or [result]
    assert statement.get("verdict") == verdict, statement
    assert re.search(words, statement["explanation"]), statement["explanation"]
    assert result["exit"] == (verdict == "differs" or result["verdict"] == "differs")
    return statement


DISEASE_FREE = [
    ("sir", "S = Lambda/mu; I = 0; R = 0", R0, "agrees", "^$"),
    ("sir", "S^0 = Λ/μ; R_0 = 0", None, "agrees", ""),
    ("sir", "S = 1000", None, "agrees", ""),
    ("sir", "S = 100", None, "differs", "100, where 1000 belongs"),
    ("bare", "S = 1000", None, "undecided", "Lambda"),
    ("sir", "S = 1", None, "differs", "Lambda/mu belongs"),
    ("sir", "S = N", None, "asks", "has no N"),
    ("sir", "S = ?; R = 0", None, "illegible", "S"),
    ("sir", "S = Lambda/mu; I = 1", R0, "differs", "I is printed as 1"),
    ("sir", "X = 1", None, "asks", "X is not a state"),
    ("vaccine", "S = 1 - V_0; V = p*e", None, "agrees", ""),
    ("vaccine", "S = 1 - p; V = p*e", "beta*(1 - p)/(gamma + mu)", "differs", "slip enters here"),
    ("vaccine", "S = 1 - p; V = p*e", "beta*(1 - p*e)/gamma", "differs", "not by itself"),
    ("vaccine", "S = 1 - p*e; V = p", None, "differs", "does not reach R0"),
    ("sir", "S = mu/Lambda", "beta*S/(gamma + mu)", "differs", "written in terms of it"),
    ("open", "S = N; I = 0", "beta/gamma", "agrees", ""),
    ("total", "S = N; R = 0", "beta/(gamma + mu)", "agrees", ""),
    ("total", "S = 1; R = 0", "beta/(gamma + mu)", "agrees", ""),
    ("size", "S = N", None, "differs", r"holds only if Lambda = mu\*N"),
    ("sis", "S = N/2", None, "differs", "N belongs"),
    ("logistic", "S = 0", None, "agrees", "R0 is taken at another, with S = K"),
    ("logistic", "S = K/r", None, "differs", "K belongs"),
]


@pytest.mark.parametrize("case", DISEASE_FREE, ids=str)
def test_a_disease_free_state(check, case):
    judged(check, "disease_free", *case)


EXACTLY = "positive exactly where R0 > 1"
ROOT = "sqrt((a - 1)^2 + 4*a*(1 - gamma/beta))"
ENDEMIC = [
    ("sir", "S = Lambda/(mu*R0); I = mu*(R0 - 1)/beta; R = gamma*(R0 - 1)/beta", R0, "agrees", EXACTLY),
    ("bare", "S* = (gamma + mu)/beta; I^* = mu/beta*(R_0 - 1); R** = gamma*I*/mu", None, "agrees", EXACTLY),
    ("sir", "S_star = S^0/R₀; I_star = (Lambda - mu*S_star)/(gamma + mu)", R0, "agrees", "Not printed: R"),
    ("sir", "S = S_0/R0; I = mu*(R0 - 1)/beta; R = mu*(R0 - 1)/beta", R0, "differs", r"^R is .*gamma.* belongs"),
    ("sir", "S = Lambda/(mu*R0); I = (R0 - 1)/beta; R = gamma*I/mu", R0, "differs", r"^I is [^.]*mu[^.]*\. Put"),
    ("sir", "I = mu*(R0 - 1)/beta", "beta/(gamma + mu)", "agrees", "derived R0"),
    ("sir", "S = (gamma + mu)/beta", None, "agrees", "Not printed: I and R"),
    ("sir", "S = gamma/beta", None, "differs", r"\(gamma \+ mu\)/beta belongs"),
    ("sir", "S = Lambda/(mu + beta*I); R = gamma*I/mu", None, "agrees", ""),
    ("sir", "S = Lambda/(mu + 2*beta*I); R = gamma*I/mu", None, "differs", "^S is"),
    ("sir", "S** = Λ/(βI** + μ); R** = γI**/μ", None, "agrees", ""),
    ("sir", "S_1 = (gamma + mu)/beta; R_1 = gamma*I_1/mu", None, "agrees", ""),
    ("sir", "I = mu*(S_bar/S - 1)/beta", None, "asks", "no S_bar"),
    ("sir", r"I^{**} = \\frac{\\mu}{\\beta}(\\mathcal{R}_0 - 1)", R0, "agrees", EXACTLY),
    ("sir", "S = Lambda/mu; I = 0; R = 0", None, "differs", "at no point tried"),
    ("sir", "S = k_1/beta; I = mu*(R_c - 1)/beta", None, "asks", "no k_1 and R_c"),
    ("sir", "S = Lambda/(mu*R0); I = Max(0, mu*(R0 - 1)/beta); R = gamma*I/mu", R0, "agrees", EXACTLY),
    ("sir", "S = 366.67; I = 57.58; R = 575.8", None, "agrees", ""),
    ("sir", "S = 366.66; I = 57.57", None, "rounding", "cut off"),
    ("sir", "S = 366.67; I = 75.58", None, "differs", "57.576 belongs"),
    ("bare", "S = 366.67", None, "undecided", "without"),
    ("sir", "S = Lambda/(mu*R0); I = ?", R0, "illegible", "I"),
    ("sis", "S = N/R0; I = N*(1 - 1/R0)", "beta/gamma", "agrees", EXACTLY),
    ("sis", "S = N/R0; I = N*(R0 - 1)", "beta/gamma", "differs", "^I is"),
    ("open", "S = N/R0; I = N*(1 - 1/R0)", None, "agrees", "population is taken as N"),
    ("open", "S = gamma*N/beta; I = N*(beta/gamma - 1)", None, "asks", r"\[disease_free\]"),
    ("total", "S = N/R0; I = mu*N*(R0 - 1)/beta; R = N - S - I", "beta/(gamma + mu)", "agrees", ""),
    ("seir", "S = Lambda/(lambda* + mu); E = lambda*S/(sigma + mu); I = sigma*E/(gamma + mu + d); D = 1", None, "agrees", "No equation holds D"),
    ("seir", "S = Lambda/(lambda + mu); E = lambda*S/(sigma + mu); I = sigma*E/(gamma + mu)", None, "differs", r"^I is [^.]*\.$"),
    ("vector", "I = (R0^2 - 1)/(R0^2 + c/nu); Y = c*K*I/(nu + c*I)", f"sqrt({VECTOR_R0})", "agrees", EXACTLY),
    ("vector", "I = (R0 - 1)/(R0 + c/nu)", VECTOR_R0, "agrees", EXACTLY),
    ("vector", "I = (R0 - 1)/(R0 + c/nu)", None, "agrees", "square"),
    ("vector", "I = (R0 - 1)/(R0 + c/nu)", f"sqrt({VECTOR_R0})", "differs", "^I is"),
    ("vector", "I = (R0 - 1)/(R0 + c/nu); Y = c*K*I/(nu + c*I)", f"sqrt({VECTOR_R0})", "differs", "^I is [^,]*, where [^IY]*belongs"),
    ("strains", "S = (h + mu)/c; I = 0; J = mu/(h + mu) - mu/c", None, "agrees", "not positive everywhere"),
    ("strains", "S = (h + mu)/c; I = 0", None, "agrees", ""),
    ("strains", "S = (h + mu)/c", None, "agrees", ""),
    ("strains", "S = (h + mu)/b; I = 0", None, "differs", ""),
    ("backward", f"I = (a - 1 + {ROOT})/(2*a)", None, "agrees", "also positive where R0 is below 1"),
    ("backward", f"I = (a + 1 + {ROOT})/(2*a)", None, "differs", "not at rest in I"),
]  # fmt: skip


@pytest.mark.parametrize("case", ENDEMIC, ids=str)
def test_an_endemic_equilibrium(check, case):
    judged(check, "endemic", *case)


JACOBIAN = [
    ("sir", "-mu,-beta*Lambda/mu,0; 0,beta*Lambda/mu - gamma - mu,0; 0,gamma,-mu", R0, "agrees", "^$"),
    ("sir", "-mu - beta*I,-beta*S,0; beta*I,beta*S - gamma - mu,0; 0,gamma,-mu", None, "agrees", "^$"),
    ("sir", "-mu,-beta*S_0,0; 0,(gamma + mu)*(R0 - 1),0; 0,gamma,-mu", R0, "agrees", "^$"),
    ("sir", "-mu,-beta*S^0; 0,beta*S^0 - gamma - mu", None, "agrees", "S, I, without R"),
    ("sir", "beta*S - gamma - mu,0,0; gamma,-mu,0; -beta*S,0,-mu", None, "agrees", "read as I, R, S"),
    ("sir", "beta*S - gamma,0,0; gamma,-mu,0; -beta*S,0,-mu", None, "differs", r"^Entry \(1,1\)[^.]*\. That changes.*I, R, S"),
    ("sir", "-mu,-beta*S,0; 0,beta*S - gamma - mu,0; 0,mu,-mu", R0, "differs", r"\(3,2\).*gamma belongs.*unaffected"),
    ("sir", "-mu,0,0; -beta*S,beta*S - gamma - mu,gamma; 0,0,-mu", None, "differs", "transpose"),
    ("sir", "-mu,-beta*S,0; 0,beta*S - k_1,0; 0,gamma,-mu", None, "asks", r"no k_1.*k_1 = gamma \+ mu"),
    ("sir", "-mu*R0,-gamma - mu; mu*(R0 - 1),0", R0, "asks", "at the endemic equilibrium"),
    ("sir", "-mu,-beta*S,0; 0,beta*S - gamma - mu; 0,gamma,-mu", None, "differs", "square"),
    ("sir", "-0.01,-0.3,0; 0,0.19,0; 0,0.1,-0.01", None, "agrees", ""),
    ("sir", "-0.01,-0.3,0; 0,0.29,0; 0,0.1,-0.01", None, "differs", r"\(2,2\).*0.19 belongs"),
    ("sir", "-mu,?,0; 0,beta*S - gamma - mu,0; 0,gamma,-mu", None, "illegible", r"\(1,2\)"),
    ("sirs", "-mu - w,-beta - w; 0,beta - gamma - mu", None, "agrees", "R is written as the total"),
    ("open", "0,gamma - beta; 0,beta - gamma", None, "asks", r"\[disease_free\]"),
]  # fmt: skip


@pytest.mark.parametrize("case", JACOBIAN, ids=str)
def test_a_jacobian(check, case):
    judged(check, "jacobian", *case)


INDICES = [
    ("sir", "beta = +1; gamma = -gamma/(gamma + mu); mu = −1.09; Lambda = 1.0000", R0, "agrees", "^$"),
    ("sir", "β = 1; γ = -0.9091", None, "agrees", "^$"),
    ("sir", "gamma = -0.9090", None, "rounding", "cut off"),
    ("sir", "gamma = -1", None, "differs", "-0.909 belongs"),
    ("sir", "beta = 1; gamma = 0.91", None, "differs", "only the sign"),
    ("sir", "gamma = gamma/(gamma + mu)", None, "differs", "only the sign"),
    ("sir", "beta = 2; gamma = -1.82", None, "differs", "twice"),
    ("sir", "gamma = -24.79", None, "differs", "without the factor"),
    ("sir", "beta = 1; mu = -0.09", "beta*Lambda/(gamma + mu)", "differs", "follow from the published"),
    ("sir", "gamma = -gamma/k", None, "asks", "no k"),
    ("sir", "delta = 1", None, "asks", "not a parameter"),
    ("bare", "beta = 1; gamma = -0.91", None, "undecided", "gamma"),
    ("bare", "beta = -1", None, "differs", "sign"),
    ("bare", "gamma = 0.91", None, "differs", "sign"),
    ("vector", "b = 0.5; nu = -1/2", f"sqrt({VECTOR_R0})", "agrees", "^$"),
    ("vector", "b = 1; nu = -1", VECTOR_R0, "agrees", "square"),
    ("vector", "b = 1; nu = -1", None, "square", "square"),
    ("vector", "b = 1; nu = -1", f"sqrt({VECTOR_R0})", "differs", "twice"),
    ("vector", "b = 0.5; nu = -0.5", VECTOR_R0, "differs", "half"),
    ("strains", "b = 1; g = -g/(g + mu); c = 0", None, "agrees", "branch"),
    ("strains", "c = 1", None, "differs", "0 belongs"),
    ("patches", "g = -1; b = 0.8551", None, "agrees", ""),
    ("patches", "g = -g/g", None, "agrees", ""),
    ("patches", "b = b/(b + c)", None, "differs", ""),
]  # fmt: skip


@pytest.mark.parametrize("case", INDICES, ids=str)
def test_indices(check, case):
    judged(check, "sensitivity", *case)


def test_an_entry_that_differs_has_its_name_and_a_counterexample(check):
    (entry,) = judged(check, "endemic", *ENDEMIC[3])["entries"]
    at, example = entry["counterexample"]["parameters"], entry["counterexample"]
    excess = at["beta"] * at["Lambda"] / (at["mu"] * (at["gamma"] + at["mu"])) - 1
    assert (entry["name"], entry["row"]) == ("R", 3)
    assert example["derived"] == pytest.approx(at["gamma"] * excess / at["beta"])
    assert example["published"] == pytest.approx(at["mu"] * excess / at["beta"])


def test_a_definition_means_the_disease_free_state_where_only_that_fits(check):
    for definitions, printed in [
        ("R_v = beta*S/(gamma + mu)", "S = (gamma + mu)/beta; I = mu*(R_v - 1)/beta"),
        ("S_0 = S", "S = S_0/R0"),
    ]:
        result = check(paper("sir", "endemic", printed, definitions=definitions))
        assert result["statements"][0]["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("R", "verdict"), [("(N - S)/(1 + w*tau)", "agrees"), ("N - S", "differs")]
)
def test_the_total_holds_those_in_a_fixed_infectious_period(check, R, verdict):
    left = "b*S(t - tau)*I(t - tau)/N"
    equations = f"S = w*R - b*S*I/N; I = b*S*I/N - {left}; R = {left} - w*R"
    tables = {"disease_free": "S = N", "published.endemic": f"S = N/R0; I = w*tau*R; R = {R}"}
    assert check(toml("I", equations, **tables))["statements"][0]["verdict"] == verdict
