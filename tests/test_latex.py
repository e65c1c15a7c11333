"""LaTeX in the formulas and keys of a model file."""

import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from random import Random

import pytest

from r0check.errors import InputError
from r0check.reading.latex import plain_tables


def read(formula, **tables):
    data = {"equations": {"S": r"\frac12", "I": formula}} | tables
    return plain_tables(data)["equations"]["I"]


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\beta_{hv}SI - \beta_{vh} I", "beta_hv*S*I - beta_vh*I"),
        (r"\mu_cS_c + \beta_1c_1", "mu_c*S_c + beta_1*c_1"),
        (r"dN - dS", "d*N - d*S"),
        (r"\begin{equation} I' = ab \label{one} \end{equation}", "a*b"),
        (r"a - \left(b + c\right)", "a - (b + c)"),
        (r"\cos(\omega(t - \phi))", "cos(omega*(t - phi))"),
        (r"\dfrac{a+b}{c\,d}\cdot\tfrac12", "(a + b)/(c*d)*1/2"),
        (r"{a + b \over c}", "(a + b)/c"),
        (r"a/{bc}", "a/(b*c)"),
        (r"\Bigl[a\left(b - c\right)\Bigr]^2", "(a*(b - c))^2"),
        (r"\sqrt{ab}\sqrt[3]{c+d}", "sqrt(a*b)*(c + d)^(1/3)"),
        (r"\max\left\{a, \frac{b}{c}\right\}", "Max(a, b/c)"),
        (r"\beta SIe^{-\alpha M}", "beta*S*I*exp(-alpha*M)"),
        (r"\mathrm{e}^{-\mu\tau}", "exp(-mu*tau)"),
        (r"\varepsilon + \varphi - \phi", "epsilon + varphi - phi"),
        (r"\bar{S}_h \hat\beta \tilde{N_v} \beta'", "S_h_bar*beta_hat*N_v_tilde*beta_prime"),
        (r"S^* S^{0} S_h^{\ast} N^\infty_c", "(S^*)*(S^0)*S_h_star*N_c_inf"),
        (r"d_{I_{1}} E_{1,M} \beta_{\text{max}}", "d_I1*E_1_M*beta_max"),
        (r"\beta_h^2 \beta^2_v I^p {\gamma}_{1}", "beta_h^2*beta_v^2*I^p*gamma_1"),
        (r"S(t)I(t) + S(I + a) + \delta(1-p)", "S*I + S*(I + a) + delta*(1 - p)"),
        (r"(a+b{)}^{2}", "(a + b)^2"),
        (r"4.6\times 10^{-5} + 50,000", "4.6*10^(-5) + 50000"),
        (r"\mathrm{IFR}\,\mathrm{SI}", "IFR*S*I"),
        (r"a + \\[2mm] &\quad + b, \nonumber", "a + b"),
        (r"$\dot I = \underbrace{ab}_{\text{new}} - \textcolor{red}{c}$", "a*b - c"),
        (r"\frac{beta*S}{mu}", "beta*S/mu"),
        (r"\beta(t)\cos(2\pi t) I(t-\tau)", "beta*cos(2*pi*t)*I(t - tau)"),
    ],
)
def test_formulas(latex, plain):
    assert read(latex) == plain


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\Lambda/\mu S", "ambiguous"),
        (r"f'(0)\,S", "value of a function"),
        (r"\sum_{i=1}^n a_i", "sum over an index"),
        (r"\frac{dS}{dt}", "derivative"),
        (r"a + S'", "derivative"),
        (r"\frac{a}{b", "not closed"),
        (r"\left(a + b\right]", "never closed"),
        (r"\unknown a", r"\\unknown cannot be read"),
        (r"a_{i+1}", "subscript"),
        (r"0,125\,a", "decimals"),
        (r"\overline{a+b}", "accent"),
        ("{" * 500 + r"\," + "}" * 500, "limit"),
        ("(" * 500 + r"\,a" + ")" * 500, "limit"),
    ],
)
def test_what_has_no_single_reading_is_refused(latex, cause):
    with pytest.raises(InputError, match=rf"(?s)\[equations\] I: .*{cause}"):
        read(latex)


def random_formula(random, depth):
    """The same formula in LaTeX and in Python, and whether it needs brackets as a factor."""
    if not depth:
        return *random.choice(
            [("a", "a"), (r"\beta_{h} ", "beta_h"), (r"\mu ", "mu"), ("S", "S")]
        ), False
    (a, x, loose_a), (b, y, loose_b) = (
        random_formula(random, random.randrange(depth)) for _ in "ab"
    )
    left, right = random.choice([("(", ")"), (r"\left[", r"\right]"), (r"\Big\{", r"\Big\}")])
    closed_a, closed_b = (
        f"{left}{t}{right}" if loose else t for t, loose in [(a, loose_a), (b, loose_b)]
    )
    return random.choice(
        [
            (f"{a}+{closed_b}", f"({x})+({y})", True),
            (f"{a}-{closed_b}", f"({x})-({y})", True),
            (f"-{closed_a}", f"-({x})", True),
            (f"{closed_a}{closed_b}", f"({x})*({y})", True),
            (rf"{closed_a}\cdot {closed_b}", f"({x})*({y})", True),
            (f"{closed_a}/{closed_b}", f"({x})/({y})", True),
            (rf"\frac{{{a}}}{{{b}}}", f"({x})/({y})", False),
            (f"{left}{a}{right}^{{2}}", f"({x})**2", True),
            (f"{left}{a}{right}^{{-1}}", f"1/({x})", True),
        ]
    )


def test_random_formulas_keep_their_value():
    random, values = (
        Random(0),
        {"a": Fraction(3, 7), "beta_h": Fraction(11, 5), "mu": Fraction(13, 17), "S": Fraction(19)},
    )
    for _ in range(600):
        latex, python, _ = random_formula(random, 5)
        with suppress(ZeroDivisionError):
            assert eval(python, dict(values)) == eval(
                read(rf"\,{latex}").replace("^", "**"), dict(values)
            ), latex


def test_the_files_own_names_decide():
    parameters = {"beta1": 1, "rec": 2, r"\beta^{h}": 3, "beta_hv": 4}
    formula = r"\beta_1 rec\,I + \beta^h + \beta_hv"
    assert read(formula, parameters=parameters) == "beta1*rec*I + beta_h + beta_hv"


def test_keys_and_matrices():
    data = {
        "infected": ["I_{h}"],
        "equations": {r"\frac{\mathrm{d}S_h(t)}{\mathrm{d}t}": "0", r"\dot{I}_h": "0", r"R^{\prime}_h": "0"},
        "definitions": {r"\mathcal{R}_h": "a"},
        "published": {r"\mathcal{R}_0": r"\mathcal{R}_h", "V": r"\begin{pmatrix} a & 0 \\ -a & b \\ \end{pmatrix}"},
    }  # fmt: skip
    assert plain_tables(data) == {
        "infected": ["I_h"],
        "equations": {"S_h": "0", "I_h": "0", "R_h": "0"},
        "definitions": {"R_h_cal": "a"},
        "published": {"R0": "R_h_cal", "V": [["a", "0"], ["-a", "b"]]},
    }


def test_plain_text_with_greek_commands_keeps_its_meaning():
    data = {"equations": {"S": r"\beta*S*I - gamma*I", "I": r"\beta_hv S I - rec I - mu I - SI"}}
    assert plain_tables(data)["equations"] == {
        "S": r"\beta*S*I - gamma*I",
        "I": "beta_hv*S*I - rec*I - mu*I - S*I",
    }


def test_a_plain_file_loads_no_reader_of_latex():
    program = (
        "import sys; from r0check.reading.latex import plain_tables;"
        "plain_tables({'equations': {'S': 'a_{1}*S^{2}'}}); sys.exit('pylatexenc' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize(
    ("latex", "key"),
    [
        (r"{}^{C}_{0}D_t^{\alpha} S_h(t)", "D^alpha S_h"),
        (r"\frac{d^\alpha S}{dt^\alpha}", "D^alpha S"),
        (r"S_{t+1}", "S(t+1)"),
        (r"S_{h,n+1}", "S_h(t+1)"),
        (r"\frac{d}{d t} I_{h}", "I_h"),
        (r"{{I}_{h}}^{\prime }(t)", "I_h"),
        (r"\frac{dSV}{dt}", "SV"),
    ],
)
def test_left_sides(latex, key):
    assert list(plain_tables({"equations": {latex: r"\frac12"}})["equations"]) == [key]
