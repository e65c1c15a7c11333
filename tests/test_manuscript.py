"""Whole manuscripts: what is found in them, and that a misreading is no accusation."""

import json
from pathlib import Path

import pytest

from derivations.cli import main

HERE = Path(__file__).parent
EXAMPLE = HERE.parent / "examples" / "manuscript.tex"
SIR = r"""\begin{align}
S' &= \Lambda - \beta S I - \mu S \\
I' &= \beta S I - (\gamma + \mu) I \\
R' &= \gamma I - \mu R
\end{align}
"""
RIGHT = r"$$R_0 = \frac{\beta\Lambda}{\mu(\gamma + \mu)}.$$ "
WRONG = r"$$R_0 = \frac{\beta\Lambda}{\mu\gamma}.$$ "
VALUES = r"$\Lambda = 10$, $\beta = 0.001$, $\mu = 0.02$ and $\gamma = 0.08$. "  # R0 is 5
VACCINE = SIR.replace(r"- \mu S", r"- (\mu + v) S").replace(r"\gamma I - ", r"\gamma I + vS - ")


@pytest.fixture
def verify(tmp_path, capsys):
    def run(source, *flags, name="paper.tex"):
        path = source if isinstance(source, Path) else tmp_path / name
        if path is not source:
            path.write_text(source, encoding="utf-8")
        code = main(["verify", str(path), "--json", *flags])
        result = json.loads(capsys.readouterr().out)
        assert "fault in r0" not in result.get("error", "")
        printed = {s["statement"]: s["verdict"] for s in result.get("statements", [])}
        return result | {
            "exit": code,
            "printed": printed,
            "said": " ".join(result.get("warnings", [])),
        }

    return run


# The mathematics is that of real authors, credited in each file. The values are model-labelled.
@pytest.mark.parametrize(
    ("name", "verdict", "value"),
    [
        ("covid_vaccine_sum", "agrees", 1.4640515606257107),
        ("dengue_composite", "agrees", 1.1212432414129478),
        ("dengue_vertical", "differs", None),
        ("hepb_control", "differs", None),
        ("malaria_treated", "square", 7.106330009938568),
        ("media_exponential", "agrees", 0.08839188230166788),
        ("sliar_slides", "differs", None),
        ("thelaziasis", "agrees", 1.5465273515946507),
        ("two_variant_max", "agrees", 2.6347305389221556),
        ("zika_quadratic", "agrees", 1.762462880934242),
    ],
)
def test_real_mathematics_and_its_draft(verify, tmp_path, name, verdict, value):
    source, draft = HERE / "manuscripts" / f"{name}.tex", tmp_path / "draft.toml"
    result = verify(source)
    assert (result["verdict"], result["exit"]) == (verdict, int(verdict == "differs"))
    assert value is None or result["r0"]["value"] == pytest.approx(value)
    assert main(["draft", str(source), "--out", str(draft)]) == 0
    again = verify(draft)
    assert all(again[key] == result[key] for key in ("verdict", "r0", "statements"))


def test_the_example(verify, tmp_path):
    result = verify(EXAMPLE, "--report", str(tmp_path / "report.html"))
    assert result["verdict"] == "differs"
    assert result["printed"] == dict.fromkeys(["F", "V", "disease_free"], "agrees")
    assert {"place": "line 18", "what": "dI/dt", "read": "sigma*E - k_2*I"} in result["reading"]
    assert "line 18" in (tmp_path / "report.html").read_text(encoding="utf-8")
    mended = EXAMPLE.read_text(encoding="utf-8").replace(
        r"\varepsilon \psi", r"(1 - \varepsilon) \psi"
    )
    assert verify(mended)["exit"] == 0


@pytest.mark.parametrize(
    "system",
    [
        r"\begin{eqnarray} \frac{dS}{dt} &=& \Lambda-\beta SI-\mu S, \nonumber\\ \frac{dI}{dt} &=& \beta SI \\ && -(\gamma+\mu)I. \end{eqnarray}",
        r"\[ \left. \begin{aligned} & \frac{dS\left( t \right)}{dt}=\Lambda -\beta {{S}}I-\mu S \\ & {dI \over dt} = \beta.S.I-(\gamma+\mu)I \end{aligned} \right\} \]",
        r"$$\dot S = \Lambda - (\beta SI + \mu S), \qquad \dot I = \beta SI \text{ (new cases) } - (\gamma+\mu) I \quad (2.1)$$",
        r"$$\frac{d}{dt}\begin{pmatrix}S\\I\end{pmatrix}=\begin{pmatrix}\Lambda-\beta SI-\mu S\\ \beta SI-(\gamma+\mu)I\end{pmatrix}$$",
        r"Then $S' = \Lambda - f(S,I) - \mu S$ and $I' = f(S,I) - kI$, where $f(S,I) = \beta SI$ and $k := \gamma + \mu$.",
        r"\begin{align} {}^C_0D_t^\alpha S &= \Lambda-\beta SI-\mu S \\ {}^C_0D_t^\alpha I &= \beta SI-(\gamma+\mu)I \end{align}",
        r"\begin{align} S_{n+1} &= \Lambda+(1-\mu)S_n-\beta S_nI_n \\ I_{n+1} &= \beta S_nI_n+(1-\gamma-\mu)I_n \end{align}",
        r"\begin{align} S' &= \Lambda-\beta SI-\mu S \\ I' &= \beta S(t-\tau)I(t-\tau)-(\gamma+\mu)I \end{align}",
        SIR
        + r"With $N = S + I + R$, $N' = \Lambda - \mu N$. A Lyapunov function has $\dot L = \beta SI - \mu I$.",
        SIR + r"So $S' = \Lambda - \beta SI - \mu S \le \Lambda - \mu S$. % R_0 = \beta" + "\n",
        r"$$S'=\Lambda-\beta SI-\mu S \eqno(1)$$ $$I'=\beta SI-\gamma I$$ $$-\mu I$$",
        r"\begin{align} S'&=\Lambda-\beta SI-\mu S && \text{hosts} \\ Ill: & I'=\beta SI-(\gamma+\mu)I && (b) \end{align}",
        SIR
        + r"Write $\frac{dx}{dt} = F(x) - V(x)$. With $L = aI + R$, $\dot L = a\beta SI - \mu I$. ",
        r"Once $R_0 = b/g$. " + SIR + r"The start is $S_0 = 80, I_0 = 1, R_0 = 5$. ",
    ],
)
def test_ways_to_write_a_system(verify, system):
    assert verify(system + RIGHT)["exit"] == 0
    assert verify(system + WRONG)["verdict"] == "differs"


@pytest.mark.parametrize(
    "formula",
    [
        r"\begin{eqnarray} R_0 &=& \rho(FV^{-1}) \\ &=& {\beta\Lambda \over \mu(\gamma + \mu)}. \end{eqnarray}",
        r"The basic reproduction number $R_0$ is given by \[ \frac{\beta\Lambda}{\mu(\gamma + \mu)} \]",
        r"$$R_0 = \frac{\beta\Lambda}{\mu}$$ $$\times \frac{1}{\gamma + \mu} \approx \frac{\beta}{\gamma}$$",
        r"$\Re_0 = \Re \Lambda/\mu$, where $\Re = \beta/(\gamma + \mu)$.",
        r"$R_0 = \frac{\beta S^*}{\gamma + \mu}$. The endemic state is given by $S^* = (\mu + \gamma)/\beta$.",
    ],
)
def test_ways_to_write_the_formula(verify, formula):
    assert verify(SIR + formula)["verdict"] == "agrees"
    assert verify(SIR + formula.replace(r"\gamma + \mu", r"\gamma + 2\mu"))["verdict"] == "differs"


def test_a_state_that_acts_on_no_other_still_counts(verify):
    system = r"$$S' = (1-p)b - \beta SI/N - \mu S \\ V' = pb - \mu V \\ I' = \beta SI/N - \mu I$$ $N$ is the total."
    assert verify(system + r"$R_0 = \beta(1-p)/\mu$")["verdict"] == "agrees"
    wrong = verify(system + r"$R_0 = \beta/\mu$")
    assert wrong["verdict"] == "differs" and "N" not in wrong["r0"]["formula"]


def test_a_letter_that_is_used_again_keeps_its_meaning(verify):
    later = r"The characteristic polynomial is stable by Routh and Hurwitz, where $\gamma = \mu^2$."
    assert "gamma" not in verify(SIR + RIGHT + later)["r0"]["where"]


def test_indices_are_written_out(verify):
    result = verify(
        r"""For $i=1,2$, \begin{align}
        \dot S_i &= \Lambda_i - S_i\sum_{j=1}^{2}\beta_{ij}I_j - \mu S_i,\\
        \dot I_i &= S_i\sum_{j=1}^2\beta_{ij}I_j - \gamma_i I_i. \end{align}
        Let $K_{ij}=\frac{\beta_{ij}\Lambda_i}{\mu\gamma_j}$, $i,j=1,2$. Then
        $$R_0=\frac{K_{11}+K_{22}+\sqrt{(K_{11}-K_{22})^2+4K_{12}K_{21}}}{2}$$"""
    )
    assert result["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("source", "asks"),
    [
        (SIR + VACCINE + WRONG, "2 systems may be the model"),
        (SIR + RIGHT + WRONG, "2 different formulas"),
        (SIR + RIGHT.replace("gamma", "zeta"), "holds zeta"),
        (SIR + r"$R_0 = \int_0^\infty \beta e^{-\mu a} da$", "an integral"),
        (SIR.replace("I' &", "I &") + WRONG, "lost its d/dt"),
        (VACCINE + "Neglecting much, " + WRONG, "special case"),
        (SIR + r"All classes are fractions. $R_0 = \beta/(\gamma + \mu)$", "fractions"),
        (VACCINE + r"Here $v = 0$. Much later, " + "words " * 60 + RIGHT, "v = 0"),
        (SIR + r"\input{missing}" + WRONG, "missing"),
        (WRONG + SIR, "taken as the model's"),
        (SIR.replace(r"- \mu S", r"- \mu_H S").replace(r"\mu)", r"\mu_h)") + RIGHT.replace(r"\mu", r"\mu_h"), "typed in two ways"),
        (SIR.replace(r"\Lambda", r"\mu N") + r"$R_0 = \beta/(\gamma + \mu)$", "fractions"),
        (SIR.replace("S' &=", r"\frac{\partial S}{\partial t} &= d\Delta S +") + WRONG, "partial differential"),
        (r"$${}^{CF}D^\alpha S = -\beta SI \\ {}^{CF}D^\alpha I = \beta SI - \gamma I$$", "only Caputo's"),
        ("No model here, but $x = 1$.", "found no system"),
    ],
)  # fmt: skip
def test_doubt_is_a_question_and_a_draft(verify, tmp_path, source, asks):
    result = verify(source)
    assert result["exit"] == 2 and asks in result["error"] and "r0 draft" in result["error"]
    assert main(["draft", str(tmp_path / "paper.tex"), "--out", str(tmp_path / "a.toml")]) == 0
    assert "# DOUBT: " in (tmp_path / "a.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "source",
    [
        VACCINE + r"$R_c = \frac{\beta\Lambda}{(\mu+v)(\gamma+\mu)}$, and at first " + RIGHT,
        SIR + RIGHT + r"Controls give " + VACCINE,
        VACCINE + "In the absence of vaccination, " + RIGHT,
        SIR + RIGHT + r"With $\mu = 0$, $R_0 = \beta/\gamma$.",
        SIR + r"Solving for the bifurcation, $\beta = \beta^* = \mu\gamma/\Lambda$. " + RIGHT,
        SIR.replace(r"\beta S I", r"\beta S I/N") + r"$R_0 = \beta/(\gamma + \mu)$",
        SIR.replace(r"\beta S I", r"\beta (p + q) S I") + "Here $p + q = 1$. " + RIGHT,
        SIR
        + r"The disease-free state has $S^0 = \Lambda/\mu$ and $R^0 = 0$. Then $1 > \frac{\beta S^0}{\gamma+\mu} = R_0$.",
    ],
)
def test_what_only_looks_like_a_choice(verify, source):
    result = verify(source)
    assert (result["exit"], result.get("verdict")) == (0, "agrees")


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("value", r"These give $R_0 = 5.0$.", r"These give $R_0 = 6.0$."),
        ("disease_free", r"The disease-free state is $(\Lambda/\mu, 0, 0)$.", r"The disease-free state is $(\mu/\Lambda, 0, 0)$."),
        ("endemic", r"The endemic state has $I^* = \mu(R_0 - 1)/\beta$.", r"The endemic state has $I^* = \gamma(R_0 - 1)/\beta$."),
        ("sensitivity", r"$\Upsilon^{R_0}_\gamma = -\frac{\gamma}{\gamma+\mu}$", r"$\Upsilon^{R_0}_\gamma = -1$"),
        ("sensitivity", *(rf"\begin{{tabular}}{{ll}} Parameter & Sensitivity index of $R_0$ \\ $\gamma$ & ${x}$ \end{{tabular}}" for x in (-0.8, -0.6))),
        ("jacobian", *(rf"The disease-free Jacobian is $J = \begin{{bmatrix}} -\mu & -\beta S^0 & 0 \\ 0 & \beta S^0-\gamma-\mu & 0 \\ 0 & {x} & -\mu \end{{bmatrix}}$." for x in (r"\gamma", r"\mu"))),
    ],
)  # fmt: skip
def test_statements_beside_r0(verify, name, right, wrong):
    assert verify(SIR + RIGHT + VALUES + right)["printed"] == {name: "agrees"}
    assert verify(SIR + RIGHT + VALUES + wrong)["printed"] == {name: "differs"}


def test_a_statement_that_may_be_misread_is_not_held_against_the_paper(verify):
    result = verify("For measles, $R_0 = 15$. " + SIR + RIGHT + VALUES)
    assert (result["exit"], result["printed"]) == (0, {}) and "Not judged: value" in result["said"]


def test_the_order_of_the_matrices_is_found(verify):
    system = r"$$S' = \Lambda-\beta SI-\mu S \\ E' = \beta SI-aE \\ I' = \sigma E-bI$$"
    matrices = r"$F = \begin{pmatrix} 0 & 0 \\ \beta S_0 & 0 \end{pmatrix}$, $V = \begin{pmatrix} b & -\sigma \\ 0 & a \end{pmatrix}$"
    assert verify(system + matrices)["printed"] == {"F": "agrees", "V": "agrees"}
    slipped = verify(system + matrices.replace(r"-\sigma", r"-\mu"))
    assert slipped["printed"] == {"F": "agrees", "V": "differs"}


@pytest.mark.parametrize(
    ("cell", "value"),
    [("0.08", 5), (r"$8\times10^{-2}$ day$^{-1}$", 5), ("0.08 (0.05--0.1)", 5), (r"8\%", 5), ("$2/25$", 5),
     ("0.05--0.1", None), ("0,08", None), ("0.08, 0.1", None), ("8 million", None), ("29 per year", None)],
)  # fmt: skip
def test_values_in_a_table(verify, cell, value):
    rows = rf"$\Lambda$ & 10 per day & 7 \\ $\beta$ & 1e-3 & [2] \\ $\mu^{{-1}}$ & 50 days & \\ $\gamma$ & {cell} & 3"
    table = rf"\begin{{tabular}}{{lll}} Parameter & Value & Ref. \\ \hline {rows} \end{{tabular}}"
    assert verify(SIR + RIGHT + table)["r0"]["value"] == (value and pytest.approx(value))


def test_two_values_give_none_until_one_is_set(verify):
    source = SIR + RIGHT + VALUES + r"In Figure 2, $\beta = 0.002$."
    assert verify(source)["r0"]["value"] is None
    assert verify(source, "--set", "beta=0.002")["r0"]["value"] == pytest.approx(10)


def test_markdown(verify):
    source = r"""It costs $5 or $10 more. `R_0 = 3` <!-- $R_0 = \beta$ -->
```math
\dot S = -\beta S I/N \\ \dot I = \beta S I/N - \gamma I
```
```python
print("$R_0 = 1/\gamma$")
```
where *N* is the total population, and $R\_0 = \beta/\gamma$. We take $\gamma$ = 0.1.

| Parameter | Value |
| --- | --- |
| β | 3×10⁻¹ |
"""
    result = verify(source, name="paper.md")
    assert result["verdict"] == "agrees" and result["r0"]["value"] == pytest.approx(3)
    assert {"place": "line 12", "what": "beta", "read": "3e-1"} in result["reading"]


def test_macros_and_inputs_keep_their_lines(verify, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "mine.sty").write_text(r"\newcommand{\rate}[2][S]{\frac{d#1}{dt} &= #2}")
    (tmp_path / "parts" / "model.tex").write_text(
        "% a comment\n\\be \\rate{\\Lambda -\n \\inc - \\mu S} \\\\\n\\rate[I]{\\inc - (\\gamma+\\mu)I} \\ee"
    )
    preamble = r"\usepackage{amsmath,mine} \def\be{\begin{align}} \def\ee{\end{align}} \let\b\beta"
    result = verify(
        preamble + "\n\\newcommand\\inc{\\b\n SI}\\begin{document}\\input{parts/model}\n" + RIGHT
    )
    assert result["verdict"] == "agrees"
    assert [entry["place"] for entry in result["reading"]] == [
        "parts/model.tex, line 2",
        "parts/model.tex, line 4",
        "line 4",
    ]


@pytest.mark.parametrize(
    ("sentence", "if_wrong"),
    [
        (r"The threshold $$\sigma = @$$ is the basic reproduction number.", 1),
        (r"The basic reproduction number is $\tilde{R}_0 = @$.", 1),
        (r"Sehingga diperoleh $$R_{01} = @$$", 1),
        (r"The expression for $R_0$ is: \begin{equation*} @ \end{equation*}", 1),
        (r"So \ensuremath{\mathcal{R}_0}\xspace $= @$.", 1),
        (r"With $\lambda_1 = 0$ and $\lambda_2 = @$, $R_0 = \max\{\lambda_1, \lambda_2\}$.", 1),
        (r"The disease dies out if $$@ < 1.$$", 2),
        (r"The eigenvalues are $0$ and $@$.", 2),
    ],
)
def test_a_formula_under_another_name_is_not_missed(verify, sentence, if_wrong):
    right, wrong = r"\frac{\beta\Lambda}{\mu(\gamma + \mu)}", r"\frac{\beta\Lambda}{\mu\gamma}"
    assert verify(SIR + sentence.replace("@", right))["verdict"] == "agrees"
    assert verify(SIR + sentence.replace("@", wrong))["exit"] == if_wrong


STRAINS = r"""$$S' = A - aSI - bSJ - dS, \quad I' = aSI - gI, \quad J' = bSJ - hJ$$
The basic reproduction number of one strain is $R_{01} = \frac{aA}{dg}$"""


@pytest.mark.parametrize(
    ("source", "code"),
    [
        (STRAINS + r", and of the other $R_{02} = \frac{bA}{dh}$.", 0),
        (STRAINS + r", and of the other $R_{02} = \frac{bA}{dg}$.", 2),
        (STRAINS, 2),
        (SIR + r"The basic reproduction number is the product of $\beta\Lambda/\mu$ and time.", 2),
        (r"$$S' = -aSI, \quad I' = aSI - gI$$ As $S(0) \approx 1$, $R_0 = a/g$.", 0),
        (STRAINS.replace("of one strain", "of the HIV-only model").replace("{01}", "0"), 2),
        (SIR + r"$R_0 = \beta\Lambda/\mu$ times the infectious period.", 2),
        (SIR + r"The birth rate equals the death rate. $R_0 = \beta/(\gamma + \mu)$.", 2),
    ],
)
def test_a_part_of_r0_is_not_held_against_the_paper(verify, source, code):
    assert verify(source)["exit"] == code


def test_an_equilibrium_is_not_taken_for_the_formula(verify):
    states = r"$(\Lambda/\mu, 0, 0)$, $I^* = \frac{\Lambda}{\gamma + \mu} - \frac{\mu}{\beta}$, "
    states += r"an eigenvalue $\frac{\beta\Lambda}{\mu} - \gamma - \mu$, "
    result = verify(SIR + states + r"$\beta^* = \mu(\gamma + \mu)/\Lambda$.")
    assert result["exit"] == 0 and "No formula for R0" in result["said"]


@pytest.mark.parametrize(("share", "code"), [(r"\frac{\mu}{\mu + v}", 0), (r"(1 - v)", 1)])
def test_r0_inside_a_control_number_is_not_the_recovered(verify, share, code):
    assert verify(VACCINE + RIGHT + f"Con vacuna, $R_v = {share} R_0$.")["exit"] == code


@pytest.mark.parametrize(
    "row", [r"$$\partial_t @ = # \IEEEyessubnumber$$", r"$\frac{d@}{dt}$ = & $#$ \\"]
)
def test_more_ways_to_write_an_equation(verify, row):
    rates = {"S": r"\Lambda - \beta SI - \mu S", "I": r"\beta SI - (\gamma + \mu) I"}
    rows = [row.replace("@", state).replace("#", rate) for state, rate in rates.items()]
    assert verify("\n".join(rows) + "\n\nSo " + RIGHT)["verdict"] == "agrees"


@pytest.mark.parametrize(
    ("item", "value"),
    [
        (r"$\gamma$: recovery rate (0.08 per day)", 5),
        (r"recovery rate ($\gamma$): $8 \times 10^{-2}$;", 5),
        (r"$\gamma$: recovery rate (14 days)", None),
        (r"$\gamma$: recovery rate, 0.08 to 0.2", None),
        (r"$\gamma$ is set by the time to recover, 14 days", None),
        (r"Sensitivity indices: \item $\gamma$: 0.8", None),
        (r"$\gamma$: recovery rate, see Table 2", None),
        (r"$\gamma$: recovery rate (Smith, 2020)", None),
    ],
)
def test_values_in_a_list(verify, item, value):
    others = r"\item $\Lambda = 10$ \item $\beta$, contacts: 0.001 \item $\mu$: deaths, 0.02."
    result = verify(SIR + RIGHT + rf"\begin{{itemize}} \item {item} {others} \end{{itemize}}")
    assert result["r0"]["value"] == (value and pytest.approx(value))


@pytest.mark.parametrize(("loss", "verdict"), [(r"(\gamma + \mu)", "agrees"), (r"\mu", "differs")])
def test_columns_of_rates(verify, loss, verdict):
    source = rf"""$$S' = \Lambda - \beta SI - \mu S, E' = \beta SI - kE, I' = kE - (\gamma + \mu)I$$
    $$\mathcal F(x) = \begin{{pmatrix}} 0 \\ \beta SI \end{{pmatrix}}, \quad
    \mathcal V(x) = \begin{{pmatrix}} {loss} I - kE \\ kE \end{{pmatrix}}$$"""
    assert verify(source + RIGHT)["printed"] == {"F": "agrees", "V": verdict}


def test_a_bullet_is_no_minus_sign(verify):
    items = r"""
- $\Lambda = 10$
- $\beta$: contacts (0.001 per day)
- $\mu = 0.02$
- $\gamma$: recovery, 0.08"""
    result = verify(f"$${SIR}$$ So {RIGHT}\n{items}", name="paper.md")
    assert result["r0"]["value"] == pytest.approx(5)
