"""Model files as people paste and save them, and files that cannot be used."""

import codecs
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pytest
import sympy as sp
from models import SEIR_R0, example, seir, toml

from r0check.algebra.evaluate import Point
from r0check.algebra.expression import symbol
from r0check.algebra.printing import GREEK
from r0check.reading.files import parse_toml
from r0check.reading.model_file import read_model

SIR = "S = 1 - S - b*S*I; I = b*S*I - g*I"


def greek(text):
    for letter, name in sorted(GREEK.items(), key=lambda item: -len(item[1])):
        text = text.replace(name, letter)
    return text


SAVED = {
    "byte-order mark": lambda t: codecs.BOM_UTF8 + t.encode(),
    "UTF-16": lambda t: greek(t).encode("utf-16"),
    "UTF-16, big-endian": lambda t: codecs.BOM_UTF16_BE + t.encode("utf-16-be"),
    "UTF-16 without a mark": lambda t: t.encode("utf-16-le"),
    "a Markdown fence": lambda t: f"```toml\n{t}```\n",
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "Greek letters": greek,
    "Greek in the formula alone": lambda t: t.replace(SEIR_R0, greek(SEIR_R0)),
    "mathematical italics": lambda t: t.replace("beta", "𝛽").replace("mu", "µ"),
    "minus signs": lambda t: t.replace("-", "−"),
    "dots": lambda t: t.replace("*", "·"),
    "crosses": lambda t: t.replace("*", " × "),
    "non-breaking spaces": lambda t: t.replace(" ", "\u00a0"),
    "products with spaces": lambda t: t.replace("70*365", "25550").replace("*", " "),
    "products run together": lambda t: greek(t).replace("70*365", "25550").replace("*", ""),
    "curly quotes": lambda t: t.replace(' "', " “").replace('["', "[“").replace('"', "”"),
    "a formula over two lines": lambda t: t.replace(" - mu*S", "\n   - mu*S"),
    "triple quotes": lambda t: t.replace(
        f'"{SEIR_R0}"', '"""\nbeta*sigma/\n((sigma + mu)*(gamma + mu))\n"""'
    ),
    "superscripts": lambda t: t.replace(SEIR_R0, "β²σ(σ + μ)⁻¹[γ + μ]⁻¹/β"),
    "derivatives as keys": lambda t: t.replace("\nS =", "\ndS/dt =").replace("mu*S", "mu*S(t)"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_variant_gives_the_clean_files_result(check, way):
    clean, result = check(seir()), check(SAVED[way](seir()))
    assert result.get("error") is None
    for key in "r0", "verdict", "proof", "sensitivity", "disease_free", "exit":
        assert result[key] == clean[key]


@pytest.mark.parametrize("name", ["vdw_2002_tb_treatment", "peter_2022_mpox"])
def test_subscripts_find_the_files_own_spelling(check, name):
    before, after = example(name).split("[parameters]")
    for digit, low in zip("123", "₁₂₃", strict=True):
        before = before.replace(f"beta{digit}", f"β{low}").replace(f"beta_{digit}", f"β{low}")
    assert check(f"{before}[parameters]{after}")["r0"] == check(example(name))["r0"]


def chain(length, step):
    return {"k0": "g", **{f"k{i + 1}": step.replace("k", f"k{i}") for i in range(length)}}


BAD = {
    "a/b c": (seir("beta/gamma sigma"), "[published] R0: ambiguous: a/b c"),
    "a/(b) (c)": (seir("beta*sigma/(sigma + mu) (gamma + mu)"), "ambiguous: a/b c"),
    "a/bc": (seir("β/γσ"), "ambiguous"),
    "a lost superscript": (seir("beta 2"), "a subscript or a power"),
    "a stacked fraction": (seir("beta\ngamma"), "a product or a fraction"),
    "a lost subscript": (
        toml("I", "S = 1 - S - b*S*I; I = b*S*I - γI I"),
        "a subscript or a factor",
    ),
    "e to a power": (seir("e^mu"), "exp(x)"),
    "an unknown function": (seir("tanh(beta)"), "tanh is an unspecified function"),
    "a syntax error": (seir("beta + * gamma"), "character 8:\n    beta + * gamma\n           ^"),
    "an open bracket": (seir("beta/(gamma + mu"), "never closed, at character 6"),
    "a decimal comma": (seir().replace("0.5", "0,5"), "Write decimals with a point"),
    "an unknown table": (seir().replace("[parameters]", "[paramters]"), "Did you mean parameters?"),
    "an unknown key": (seir().replace("R0 =", "RO ="), "Did you mean R0?"),
    "an unknown state": (seir().replace('["E"', '["Ee"'), "unknown state Ee. Did you mean E?"),
    "a state that is not there": (seir(disease_free="SS = 1"), "Did you mean S?"),
    "circular definitions": (
        seir(definitions="N = lambda; lambda = beta*I/N"),
        "circular: N and lambda",
    ),
    "no equilibrium": (seir(disease_free="S = Lambda"), "not an equilibrium: dS/dt"),
    "infection when disease-free": (seir(disease_free="I = 1"), "an infected state is 0"),
    "no way out": (toml("I A", SIR + "; A = g*I"), "A: no way out"),
    "no way out of a cycle": (toml("I A", "I = b*I - g*I + r*A; A = g*I - r*A"), "no way out"),
    "imported cases": (toml("I", SIR + " + c"), "the term c does not vanish"),
    "a forgotten infected state": (
        seir().replace('["E", "I"]', '["I"]'),
        "whether E should be listed",
    ),
    "new infections in the healthy": (seir(new_infections="S = lambda*S"), "A3"),
    "a slip in the split": (seir(new_infections="E = beat*S*I/N"), "its equation has no beat"),
    "growth for ever": (toml("I", "S = (b - m)*S; I = c*S*I/(S + I) - g*I"), "in proportions"),
    "no infection at all": (toml("I", "I = -g*I"), "no term brings new infections"),
    "no derivative": (toml("I", "I = b*sqrt(I) - g*I"), "no derivative"),
    "division by zero": (seir("beta/(mu - mu)"), "division by zero"),
    "a value outside its range": (
        seir(ranges={"beta": [1, 2]}),
        "[parameters] beta: the value 0.5 is outside",
    ),
    "a name as a value": (seir(parameters="beta = gamma"), "goes in [definitions]"),
    "not a number": (seir().replace("0.5", "nan"), "[parameters] beta"),
    "a state as a parameter": (seir(parameters="S = 1"), "this is a state"),
    "a name given twice": (seir(parameters={"beta": 1, "β": 2}), "gives beta twice"),
    "an empty file": ("", "[equations] is missing"),
    "an old encoding": (seir().encode() + b"# \xe9", "not UTF-8"),
    "Python": (seir("__import__('os').getcwd()"), "[published] R0"),
    "an attribute": (seir("beta.real"), "syntax error"),
    "a key of zeros": (toml("I", {f'"{"0 " * 60}x"': "1"}), "a name has only letters"),
    "a huge file": (seir() + "#" * 2_000_000, "limit of 2 MB"),
    "a huge formula": (seir("mu + " * 50_000 + "1"), "limit of 200,000 characters"),
    "too many names": (seir("+".join(f"a{i}" for i in range(30_000))), "30,000 different names"),
    "too many branches": (seir(f"Max({'mu, ' * 1000}1)"), "limit of 1000 arguments"),
    "a run of quotes": (seir() + "„" * 100_000 + '\\"' * 100_000, "not valid TOML"),
    "deep brackets": (seir("(" * 5000 + "beta" + ")" * 5000), "limit of 100"),
    "deep signs": (seir("-" * 5000 + "beta"), "limit of 100"),
    "deep lists": (seir() + "V = " + "[" * 5000 + "]" * 5000, "limit"),
    "a tower of powers": (seir("9^9^9^9"), "limit of 5000"),
    "a huge number": (seir("1e999999999"), "limit of 1200 digits"),
    "a huge value": (seir().replace("0.5", "1e999999999"), "limit"),
    "powers of powers": (seir("((9^999)^999)^999"), "limit"),
    "definitions that double": (seir(definitions=chain(200, "k*k + k")), "expand past the limit"),
    "too many states": (toml("I0", {f"I{i}": "0" for i in range(10_001)}), "limit of 10000"),
}


@pytest.mark.parametrize("fault", BAD)
def test_bad_input_names_the_file_and_the_cause(check, fault):
    content, cause = BAD[fault]
    result = check(content)
    assert result["exit"] == 2 and "verdict" not in result
    assert result["error"].startswith(result["file"]) and cause in result["error"]


HUGE = "(a + b + c + d + g + h + k + 1)^900"


@pytest.mark.parametrize(
    ("content", "verdict"),
    [
        (toml("I", SIR, f"b/g*{HUGE}/({HUGE} + 0*a)"), "agrees"),
        (toml("I", SIR.replace("g*I", f"g*I*{HUGE}"), f"b/g/(2*{HUGE})*2"), "agrees"),
        (
            toml("I", SIR.replace("g*I", f"g*I*{HUGE}"), f"b/g/{HUGE.replace('1)', '2)')}"),
            "differs",
        ),
        (toml("I", SIR, "b/k1500", definitions=chain(1500, "k + g - g*1")), "agrees"),
        (toml("I", SIR, "b/g + exp(exp(exp(exp(exp(b)))))"), "differs"),
    ],
    ids=range(5),
)
def test_what_would_expand_for_ever_is_still_judged(check, content, verdict):
    assert check(content)["verdict"] == verdict


def test_a_setting_must_name_a_parameter(check):
    assert "Did you mean beta?" in check(seir(), "--set", "betta=1")["error"]


def test_decimals_are_no_dotted_key(check):
    row = " + ".join(["0.02"] * 60)
    assert check(seir().replace("0.5", f'"""\n{row}\n"""'))["verdict"] == "agrees"
    assert parse_toml(f"C = [\n[{row.replace(' +', ',')}],\n]")["C"][0][59] == Decimal("0.02")
    assert (
        "line 2: a key passes the limit of 50 dots"
        in check("\n" + '"a".b.' * 30 + "c = 1")["error"]
    )


@pytest.mark.parametrize(
    "two", [np.int64(2), np.float32(2), np.float64(2), sp.Integer(2), sp.Float(2), Fraction(2)]
)
def test_a_setting_may_be_any_real_number(two):
    model, _ = read_model(parse_toml(seir()), {"beta": two, "gamma": two / 8})
    assert (model.values["beta"], model.values["gamma"]) == (2, Fraction(1, 4))


def test_the_users_precision_is_neither_used_nor_changed(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 10)
    x = symbol("x")
    assert Point({"x": Fraction(1, 3)})(x * x).rad() < 1e-70
    assert flint.ctx.prec == 10
