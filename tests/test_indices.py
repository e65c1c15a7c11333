"""Models with indices: written out or in arrays, against plain NumPy and against each other."""

import json
import re
import tomllib
from contextlib import nullcontext
from random import Random

import numpy as np
import pytest
from models import ROOT

import derivations
import derivations.notebook as nb
from derivations import InputError
from derivations.cli import main
from r0check.reading.indexed import file as indexed_file

WAYS = pytest.mark.parametrize("way", ["symbols", "arrays"])


def toml(infected, indices, **tables):
    lines = [f"infected = {json.dumps(infected)}"] if infected else []
    for name, table in {"indices": indices, **tables}.items():
        lines.append(f"[{name.replace('__', '.')}]")
        for key, value in table.items():
            shown = json.dumps(np.asarray(value).tolist() if hasattr(value, "shape") else value)
            lines.append(
                f"{json.dumps(key)} = {shown.replace(': ', ' = ') if isinstance(value, dict) else shown}"
            )
    return "\n".join(lines)


@pytest.fixture
def load(tmp_path, monkeypatch):
    def run(text, way="symbols", values=None):
        monkeypatch.setattr(indexed_file, "SMALL", 0 if way == "arrays" else 10**6)
        (tmp_path / "model.toml").write_text(text)
        return derivations.load(tmp_path / "model.toml", values)

    return run


@pytest.fixture
def verify(load):
    return lambda *args, **keywords: derivations.verify(load(*args, **keywords)).to_dict()


class RandomModel:
    """SEIR in groups, with parts drawn at random. Each part is written twice: as text, and in NumPy."""

    def __init__(self, seed):
        choose, draw = Random(seed), np.random.default_rng(seed).uniform
        n = self.n = choose.choice([4, 5])
        self.force, self.moves, self.births = (choose.randrange(k) for k in (4, 4, 2))
        self.relapse = choose.random() < 0.5
        tables = {"A": (5, 20, n), "u": (0.5, 1, n), "gamma": (0.1, 0.3, n), "C": (0.1, 1, (n, n))}
        self.values = {name: draw(*ends).round(3) for name, ends in tables.items()}
        self.values |= {"beta": 0.4, "sigma": 0.3, "mu": 0.02, "rho": 0.05 * self.relapse}
        self.values["m"] = (draw(0.01, 0.05, (n, n)) * (draw(0, 1, (n, n)) < 0.6)).round(3)
        self.values["g"] = draw(0.01, 0.05, n).round(3)

    def text(self):
        force = [
            "beta*u[a]*sum(C[a,b]*I[b]/N[b], b)",
            "beta*u[a]*sum(C[b,a]*(I[b] + E[b]/2), b)/sum(N[b], b)",
            "beta*(u[a]*I[a] + sum(C[a,b]*I[b]/(1 + I[b]), b != a))/N[1]",
            "beta*u[a]*sum(C[a,b]*sum(C[k,b]*I[k], k)/sum(C[k,b]*N[k], k), b)",
        ][self.force]
        moves = [
            "",
            " + sum(m[b,a]*X[b], b) - sum(m[a,b], b)*X[a]",
            " + sum(m[b,a]*X[b] - m[a,b]*X[a], b != a)",
            " + g[a-1]*X[a-1] - g[a]*X[a]",
        ][self.moves]
        back = "rho*R[a]" if self.relapse else "0"
        rates = {
            "S": f"{['A[a]', 'mu*S[a]*(21 - S[a]/A[a])'][self.births]} - lambda[a]*S[a] - mu*S[a]",
            "E": "lambda[a]*S[a] - (sigma + mu)*E[a]",
            "I": f"sigma*E[a] + {back} - (gamma[a] + mu)*I[a]",
            "R": f"gamma[a]*I[a] - {back} - mu*R[a]",
        }
        equations = {f"{x}[a]": rate + moves.replace("X", x) for x, rate in rates.items()}
        used = re.findall(r"\w+", " ".join([force, *equations.values()]))
        return toml(
            ["E", "I", "R"][: 2 + self.relapse],
            {"a": self.n, "b": "a", "k": "a"},
            equations=equations,
            definitions={"lambda[a]": force, "N[a]": "S[a] + E[a] + I[a] + R[a]"},
            parameters={name: x for name, x in self.values.items() if name in used},
        )

    def K(self, **changes):
        v, n = self.values | changes, self.n
        eye, C = np.eye(n), v["C"]
        travel = v["m"].T - np.diag(v["m"].sum(axis=1))
        M = [0 * eye, travel, travel, np.diag(v["g"][:-1], -1) - np.diag(v["g"])][self.moves]
        S = np.linalg.solve(v["mu"] * eye - M, v["A"])
        for _ in range(60 * self.births):  # Newton's method, from above
            slopes = np.diag(2 * v["mu"] * (10 - S / v["A"])) + M
            S = S - np.linalg.solve(slopes, v["mu"] * S * (20 - S / v["A"]) + M @ S)
        by_I = (
            v["beta"]
            * S[:, None]
            * [
                v["u"][:, None] * C / S,
                v["u"][:, None] * C.T / S.sum(),
                (np.diag(v["u"]) + C * (1 - eye)) / S[0],
                v["u"][:, None] * (C / (C.T @ S)) @ C.T,
            ][self.force]
        )
        out = v["mu"] * eye - M
        V = np.block(
            [
                [v["sigma"] * eye + out, 0 * eye, 0 * eye],
                [-v["sigma"] * eye, np.diag(v["gamma"]) + out, -v["rho"] * eye],
                [0 * eye, -np.diag(v["gamma"]), v["rho"] * eye + out],
            ]
        )
        return np.hstack([by_I / 2 * (self.force == 1), by_I, 0 * eye]) @ np.linalg.inv(V)[:, :n]


def radius(K):
    return abs(np.linalg.eigvals(K)).max()


def elasticity(R0_after_scaling):
    return np.log(R0_after_scaling(1 + 1e-5) / R0_after_scaling(1 - 1e-5)) / 2e-5


@WAYS
@pytest.mark.parametrize("seed", range(6))
def test_a_random_model_has_the_numbers_of_plain_numpy(verify, seed, way):
    model = RandomModel(seed)
    result, K = verify(model.text(), way), model.K()
    assert result["r0"]["value"] == pytest.approx(radius(K), rel=1e-8)
    assert np.allclose(result["r0"]["matrix"]["values"], K)
    assert result["new_infections"] == {"E[a]": "lambda[a]*S[a]"}
    assert {"beta", "C", "gamma"} <= result["sensitivity"].keys()
    for name, index in result["sensitivity"].items():
        expected = elasticity(
            lambda x, name=name: radius(model.K(**{name: model.values[name] * x}))
        )
        assert index == pytest.approx(expected, abs=1e-6), name
    for row, group in zip(np.eye(model.n), result["groups"]["a"], strict=True):
        expected = elasticity(lambda x, row=row: radius((x**row)[:, None] * K))
        assert group["share_of_r0"] == pytest.approx(expected, abs=1e-6)
    cases = np.array([group["share_of_cases"] for group in result["groups"]["a"]])
    assert K @ cases == pytest.approx(radius(K) * cases, abs=1e-8)


def test_the_pram_has_the_R0_of_its_contact_matrix():
    """K has one row for each age: contacts, times the days that a case of the other age infects."""
    text = (ROOT / "examples" / "kinds" / "pram.toml").read_text()
    values = tomllib.loads(text)["parameters"]
    c, N, s, h = (np.array(values[name]) for name in "cNsh")
    days = (1 - s) * 2.5 + s * (1 + 1.5 + h * 5)
    result = derivations.verify(ROOT / "examples" / "kinds" / "pram.toml").to_dict()
    assert result["r0"]["value"] == pytest.approx(radius(c * (N @ days / N.sum(axis=1))))
    assert result["disease_free"]["S1[a,r]"] == "(1 - v)*N[a,r]"
    assert [group["label"] for group in result["groups"]["r"]] == ["low", "high"]
    assert result["warnings"] == []


VALUES = {
    "N": [1200, 3400, 2500, 800, 150],
    "u": [0.6, 0.9, 1.1, 1.7, 3.2],
    "w": [0.21, 0.35, 0.28, 0.52, 0.95],
    "gamma": [0.14, 0.2, 0.17, 0.25, 0.11],
    "mu": 0.002,
}


def sir(force, parameters=VALUES, **tables):
    return toml(
        ["I"],
        {"i": 5, "j": "i"},
        equations={
            "S[i]": "mu*N[i] - lambda[i]*S[i] - mu*S[i]",
            "I[i]": "lambda[i]*S[i] - (gamma[i] + mu)*I[i]",
        },
        definitions={"lambda[i]": force},
        parameters=parameters,
        **tables,
    )


SEPARABLE, APART = "u[i]*sum(w[j]*I[j], j)/sum(N[j], j)", "w[i]*I[i]/N[i]"
TRACE = "sum(u[i]*w[i]*N[i]/(gamma[i] + mu), i)/sum(N[j], j)"


def own_cases(values):
    """The diagonal of K, which has rank one where mixing is separable."""
    u, w, N, gamma = (np.array(values[name]) for name in ("u", "w", "N", "gamma"))
    return u * w * N / (gamma + values["mu"]) / N.sum()


@WAYS
@pytest.mark.parametrize(
    ("force", "formula", "verdict", "words"),
    [
        (SEPARABLE, TRACE, "agrees", None),
        (SEPARABLE, TRACE.replace("N[i]", "S[i]"), "agrees", None),
        (SEPARABLE, TRACE.replace("gamma[i]", "gamma[1]"), "differs", "wrong index.* gamma.1. stands where gamma.i."),
        (SEPARABLE, "sum(u[i]*w[i]*N[i]/((gamma[i] + mu)*sum(N[i], j)), i)", "differs", "wrong index.* N.i. stands where N.j."),
        (SEPARABLE, "sum(u[i]*w[i]*N[i]/((gamma[i] + mu)*sum(N[j], j != i)), i)", "differs", "should run over j\\."),
        (SEPARABLE, TRACE.replace(" + mu", ""), "differs", "mu is missing from gamma.i."),
        (SEPARABLE, TRACE.replace("w[i]*", ""), "differs", "factor w.i. is missing"),
        (APART, "Max(w[i]/(gamma[i] + mu), i)", "agrees", None),
        (APART, "sum(w[i]/(gamma[i] + mu), i)", "differs", "the sum over i where the max belongs"),
        (APART, "w[5]/(gamma[5] + mu)", "differs", "equal at the file's own values"),
    ],
    ids=range(10),
)  # fmt: skip
def test_a_formula_with_sums_is_judged(verify, way, force, formula, verdict, words):
    result = verify(sir(force, published={"R0": formula}), way)
    assert result["verdict"] == verdict
    assert re.search(words, result["explanation"]) if words else result["explanation"] is None
    if verdict == "agrees":
        assert result["proof"] == {"symbols": "symbolic", "arrays": "numeric"}[way]


@WAYS
def test_a_formula_that_needs_equal_cells_differs(verify, way):
    formula = TRACE.replace("gamma[i]", "gamma[1]")
    result = verify(sir(SEPARABLE, VALUES | {"gamma": 0.2}, published={"R0": formula}), way)
    assert result["verdict"] == "differs"


@WAYS
@pytest.mark.parametrize(("count", "verdict"), [(5, "agrees"), (3, "differs")])
def test_the_number_of_groups_is_the_whole_models(verify, way, count, verdict):
    text = sir("sum(I[j], j)*beta/N[i]", published={"R0": f"{count}*beta/(g + mu)"})
    assert verify(text.replace("gamma[i]", "g"), way)["verdict"] == verdict


@WAYS
def test_a_zero_between_groups_is_a_missing_link(verify, way):
    published = {"R0": "Max(C[i,i]/(gamma[i] + mu), i)"}
    force, C = "sum(C[i,j]*I[j]/N[j], j)", np.triu(np.arange(1.0, 26).reshape(5, 5))
    result = verify(sir(force, VALUES | {"C": C}, published=published), way)
    assert result["verdict"] == "agrees" and "missing link" in result["warnings"][-1]
    C[3, 2] = 1
    with (
        pytest.raises(InputError, match="Not all can be tried")
        if way == "arrays"
        else nullcontext()
    ):
        assert (
            verify(sir(force, VALUES | {"C": C}, published=published), way)["verdict"] == "differs"
        )


@WAYS
def test_nobody_ages_out_of_the_last_group(verify, way):
    text = toml(
        ["I"],
        {"a": 5},
        equations={
            "S[1]": "B - (g[1] + mu + b*I)*S[1]",
            "S[a]": "g[a-1]*S[a-1] - (g[a] + mu + b*I)*S[a]",
            "I": "b*I*sum(S[a], a) - r*I",
        },
        parameters={"B": 1, "mu": 0.1, "b": 0.1, "r": 0.5, "g": [0.3, 0, 0.2, 0.1, 0]},
        published={"R0": "b*B/(mu*r)"},
    )
    assert verify(text, way)["verdict"] == "agrees"
    assert verify(text.replace("0, 0.2, 0.1, 0]", "1, 0.2, 0.1, 0.1]"), way)["verdict"] == "differs"


@WAYS
def test_the_derived_formula_can_be_pasted_back(verify, way):
    formula = verify(sir(SEPARABLE), way)["r0"]["formula"]
    assert formula.count("sum(") == 2
    assert verify(sir(SEPARABLE, published={"R0": formula}), way)["verdict"] == "agrees"


@WAYS
@pytest.mark.parametrize(("value", "verdict"), [("2.20", "agrees"), ("2.90", "differs")])
def test_a_printed_value_is_judged(verify, way, value, verdict):
    assert (
        verify(sir(SEPARABLE, published={"value": value}), way)["statements"][0]["verdict"]
        == verdict
    )


def test_a_matrix_may_be_printed_as_its_general_entry(verify):
    entry = "u[i]*N[i]*w[j]/((gamma[j] + mu)*sum(N[j], j))"
    for printed, verdict in (entry, "agrees"), (entry.replace("gamma[j]", "gamma[i]"), "differs"):
        result = verify(sir(SEPARABLE, published={"K[i,j]": printed}), "arrays")
        assert result["statements"][0]["verdict"] == verdict
    assert "gamma[i] stands where gamma[j] belongs" in result["statements"][0]["explanation"]


@WAYS
def test_without_values_there_is_a_formula_and_no_number(verify, way):
    result = verify(sir(SEPARABLE, {"mu": 0.002}, published={"R0": TRACE}), way)
    assert (result["verdict"], result["r0"]["value"], result["groups"]) == ("agrees", None, {})


@WAYS
def test_no_group_drives_R0_where_unlinked_ones_tie(verify, way):
    assert verify(sir(APART, VALUES | {"w": 0.3, "gamma": 0.1}), way)["groups"] == {}


@WAYS
def test_settings_reach_tables_and_cells(verify, way):
    values = {
        "gamma": "0.25",
        "gamma[2]": "1/2",
        "u": "[1, 1, 1, 1, 2]",
        "N": np.ones(5),
        "mu": "0.01",
    }
    u, gamma = np.array([1, 1, 1, 1, 2]), np.array([0.25, 0.5, 0.25, 0.25, 0.25])
    expected = np.mean(u * VALUES["w"] / (gamma + 0.01))
    assert verify(sir(SEPARABLE), way, values)["r0"]["value"] == pytest.approx(expected)


@WAYS
def test_a_type_reproduction_number_of_one_group(load, way):
    values = VALUES | {"u": [0.1, 0.1, 0.1, 0.1, 3.2]}
    own = own_cases(values)
    derived = derivations.derive(load(sir(SEPARABLE, values), way))
    assert derived.type_reproduction_number("I[5]")["value"] == pytest.approx(
        own[4] / (1 - own[:4].sum())
    )
    assert derived.type_reproduction_number("I")["value"] == pytest.approx(own.sum())


@WAYS
def test_stages_with_a_first_equation_of_their_own(verify, way):
    text = toml(
        None,
        {"k": 6, "m": "k"},
        equations={
            "dS/dt": "Λ - force*S - μ S",
            "dI[1]/dt": "force*S - (ν[1] + μ)I[1]",
            "dI[k]/dt": "ν[k−1]I[k−1] - (ν[k] + μ)I[k]",
        },
        definitions={"force": "sum(β[k]I[k], k)"},
        parameters={"Λ": 1, "μ": 0.1, "β": 0.01, "ν": 0.4},
        published={"R0": "Λ/μ*sum(β[k]/(ν[k] + μ)*prod(ν[m]/(ν[m] + μ), m < k), k)"},
    )
    result = verify(text, way)
    assert result["verdict"] == "agrees"
    assert (result["new_infections"], result["groups"]) == ({"I[1]": "force*S"}, {})
    assert result["r0"]["value"] == pytest.approx(0.2 * sum(0.8**k for k in range(6)))


SHEDDING = toml(
    ["I", "W"],
    {"i": 4},
    equations={
        "S[i]": "mu*N[i] - b*S[i]*W[i] - mu*S[i]",
        "I[i]": "b*S[i]*W[i] - g*I[i]",
        "W[i]": "xi*I[i] + D*W[i-1] - (d + D)*W[i]",
    },
    parameters={
        "mu": 0.01,
        "N": [100, 200, 400, 300],
        "b": 0.001,
        "g": 0.2,
        "xi": 1,
        "d": 0.4,
        "D": 0.1,
    },
)


@WAYS
def test_shedding_may_be_a_transition(verify, way):
    """A river with four towns. Counted from host to host, R0 is b N xi / (g (d + D)) = 4."""
    result = verify(SHEDDING, way)
    assert result["r0"]["value"] == pytest.approx(2)
    assert [split["value"] for split in result["other_splits"]] == [pytest.approx(4)]
    assert "xi*I[i] into W[i] is" in result["warnings"][0]
    formula = verify(SHEDDING + '\n[published]\nR0 = "Max(b*N[i]*xi/(g*(d + D)), i)"', way)
    value = verify(SHEDDING + '\n[published]\nvalue = "4.00"', way)
    assert formula["verdict"] == value["statements"][0]["verdict"] == "agrees"
    assert formula["r0"]["value"] == value["r0"]["value"] == pytest.approx(4)
    for (warning,) in formula["warnings"], value["warnings"]:  # the three groups kept give 1.73
        assert "b*S[i]*W[i] into I[i]." in warning and "1.73" not in warning


@WAYS
def test_a_printed_value_belongs_to_the_files_own_tables(verify, way):
    result = verify(sir(SEPARABLE, published={"value": "2.20"}), way, {"gamma": 1, "u[2]": 3})
    assert result["statements"][0]["verdict"] == "agrees" and result["r0"]["value"] < 1


GIVEN = sir(f"beta*{SEPARABLE}", VALUES | {"beta": 0.4}, disease_free={"S": "N[i]"})


@WAYS
def test_infection_dies_out_below_the_threshold_and_grows_above(load, way):
    paper = load(GIVEN, way)
    runs = {R0: nb.simulate(paper, values) for R0, values in nb.either_side(paper).items()}
    assert {R0: run.grows for R0, run in runs.items()} == {0.95: False, 1.05: True}


@WAYS
def test_the_command_solves_draws_and_reports(load, tmp_path, capsys, way):
    """R0 is proportional to beta."""
    page = tmp_path / "report.html"
    load(GIVEN + "\n[uncertainty]\nbeta = [0.2, 0.6]", way)
    assert (
        main(
            [
                "verify",
                str(tmp_path / "model.toml"),
                "--json",
                "--solve",
                "beta",
                "--report",
                str(page),
            ]
        )
        == 0
    )
    result, R0 = json.loads(capsys.readouterr().out), 0.4 * own_cases(VALUES).sum()
    assert result["solved"]["value"] == pytest.approx(0.4 / R0)
    assert result["uncertainty"]["mean"] == pytest.approx(R0, rel=0.01)
    assert "by block" in page.read_text() and "Share of cases" in page.read_text()


def test_the_notebook_runs_and_checks_itself(load, tmp_path):
    model = RandomModel(8)
    np.savetxt(tmp_path / "C.csv", model.values["C"], delimiter=",")
    model.values["C"] = {"file": "C.csv"}
    load(model.text(), "arrays")
    assert main(["notebook", str(tmp_path / "model.toml"), "--out", str(tmp_path / "m.ipynb")]) == 0
    text = (tmp_path / "m.ipynb").read_text()
    assert "assert np.isclose(radius, checked.value" in text and "assert run.grows" in text


@pytest.mark.parametrize("n", [3, 8])
def test_a_closed_population_that_travels(verify, n):
    """The total is left open. R0 needs it for mass action, and not for standard incidence."""
    m = np.arange(1.0, n * n + 1).reshape(n, n) / 500
    w = np.linspace(0.1, 0.5, n)
    moving = "sum(m[j,i]*X[j] - m[i,j]*X[i], j)"
    rates = {"S[i]": "-new[i] + g*I[i] + ", "I[i]": "new[i] - g*I[i] + "}
    V = np.diag(0.2 + m.sum(axis=1)) - m.T
    for new, R0 in (
        ("w[i]*S[i]*I[i]", None),
        ("w[i]*S[i]*I[i]/(S[i] + I[i])", radius(w * np.linalg.inv(V))),
    ):
        equations = {key: rate + moving.replace("X", key[0]) for key, rate in rates.items()}
        values = {"w": w, "g": 0.2, "m": m}
        text = toml(
            ["I"],
            {"i": n, "j": "i"},
            equations=equations,
            definitions={"new[i]": new},
            parameters=values,
        )
        assert verify(text)["r0"]["value"] == pytest.approx(R0)


@pytest.mark.parametrize("births", ["r[i]*S[i]*(1 - S[i]/K[i])", "r[i]*S[i]*exp(-S[i]/K[i])"])
def test_groups_unlike_those_that_are_written_out(verify, births):
    """Hosts die out in the first groups and the last, and number millions in the fourth."""
    r, K = np.array([0.1, 0.1, 2, 5, 0.1]), np.array([10, 10, 10, 1e7, 10])
    text = toml(
        ["I"],
        {"i": 5},
        equations={"S[i]": f"{births} - mu*S[i] - b*S[i]*I[i]", "I[i]": "b*S[i]*I[i] - g*I[i]"},
        parameters={"r": r, "K": K, "mu": 0.5, "b": 1e-7, "g": 1},
    )
    expected = np.log(10) if "exp" in births else 0.9
    assert verify(text, "arrays")["r0"]["value"] == pytest.approx(expected)


def test_a_long_step_is_not_lost_among_few_groups(verify):
    new = "b*S[i]*(I[i] + I[i-4])"
    equations = {
        "S[i]": f"1 - S[i] - {new} - b*S[i]*I[i+4]",
        "I[i]": f"{new} + b*S[i]*I[i+4] - g*I[i]",
    }
    text = toml(["I"], {"i": 8}, equations=equations, parameters={"b": 0.3, "g": 1})
    assert verify(text, "arrays")["r0"]["value"] == pytest.approx(0.6)


@WAYS
def test_a_slip_in_an_equation_is_reported_once(verify, way):
    text = sir(SEPARABLE).replace("mu*N[i] - lambda[i]*S[i]", "mu*N[i]")
    imbalances = verify(text, way)["imbalances"]
    assert len(imbalances) == 1 and "Other groups" in imbalances[0]["explanation"]


@WAYS
def test_a_failed_assumption_in_one_group_is_reported(verify, way):
    text = sir("(1 - u[i])*w[i]*I[i]/N[i]", VALUES | {"u": [0.1, 0.2, 1.5, 0.2, 0.1]})
    assert [w[:8] for w in verify(text, way)["warnings"]] == ["A1 fails"]


@WAYS
@pytest.mark.parametrize(
    "force", ["C[i,j]*I[j]/N[j]", "C[j,i]*I[j]/N[i]", "C[i,j]*I[j]/(S[j] + I[j])"]
)
def test_a_transposed_contact_matrix_is_suspected(verify, way, force):
    met = np.add.outer(np.arange(1, 6), np.arange(1, 6)) / 1e4
    for C, suspected in (met * VALUES["N"], False), ((met * VALUES["N"]).T, True):
        warnings = verify(sir(f"sum({force}, j)", VALUES | {"C": C}), way)["warnings"]
        assert any("Only the transpose of C" in warning for warning in warnings) == suspected


def test_a_map_and_a_delay_may_have_indices(verify):
    values = {"b": [0.1, 0.3, 0.2], "g": 0.5, "tau": 2}
    for key, rate, R0 in [
        ("I[i](t+1)", "sum(b[j]*I[j](t), j)*S + (1 - g)*I[i](t)", 1.2),
        ("I[i]", "sum(b[j]*I[j](t - tau), j)*S*exp(-tau) - g*I[i]", 1.2 * np.exp(-2)),
    ]:
        healthy = {"S(t+1)": "1/2 + S/2"} if "t+1" in key else {"S": "1 - S"}
        text = toml(["I"], {"i": 3, "j": "i"}, equations=healthy | {key: rate}, parameters=values)
        assert verify(text, "arrays")["r0"]["value"] == pytest.approx(R0)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("w[j]*I[j], j)", "w[j]*I[j], i)", "in w.j., the index j is neither summed over nor in the key"),
        ("w[j]*I[j], j)", "w[j]*I[j])", r"write sum\(term, index\)"),
        ("(gamma[i] + mu)", "(gamma + mu)*gamma[i]", "gamma has no subscript here, and elsewhere it is gamma.i."),
        ("(gamma[i] + mu)", "(gamma[i,i] + mu)", "its indices must|has a single value|here is a single value"),
        ("mu*N[i]", "mu*N[0]", "numbered 1 to 5"),
        ("mu*N[i]", "mu*N[k]", "k is no index, number or label"),
        ("mu*N[i]", "mu*N_1", "N_1 is also what a cell of N.j. is called"),
        ("mu*N[i]", "mu*i*N[i]", "i is an index"),
        ("0.25, 0.11]", "0.25]", r"\[parameters\] gamma: i has 5 groups, and here is a list of 4"),
        ("0.25, 0.11]", "-0.25, 0.11]", r"gamma: cell \[4\]: the value is negative"),
        ('"S[i]" =', '"S[1]" =', "the index i is neither"),
        ('"j" = "i"', '"j" = 4', "has a wrong index: j runs over other groups than i"),
        ('"i" = 5', '"i" = 0', "from 1 to the limit"),
        ('"mu" = 0.002', '"mu" = [1, 2]', "mu: this is a table, and its uses have no subscript"),
    ],
    ids=range(14),
)  # fmt: skip
def test_a_slip_in_the_file_is_named(verify, old, new, cause):
    assert old in sir(SEPARABLE)
    with pytest.raises(InputError, match=cause):
        verify(sir(SEPARABLE).replace(old, new))


@WAYS
def test_files_are_matched_by_their_labels(verify, tmp_path, way):
    (tmp_path / "data").mkdir()
    rows = list(zip("abcde", VALUES["N"], VALUES["u"], strict=True))
    (tmp_path / "N.csv").write_text("\n".join(f"{x},{N}" for x, N, _ in rows))
    (tmp_path / "data" / "u.csv").write_text(
        "\n".join(["x,N,u", *("{},{},{}".format(*row) for row in rows[::-1])])
    )
    links = {"N": {"file": "N.csv"}, "u": {"file": "data/u.csv", "column": "u"}}
    result = verify(sir(SEPARABLE, VALUES | links), way)
    assert result["r0"]["value"] == pytest.approx(verify(sir(SEPARABLE))["r0"]["value"])
    assert [group["label"] for group in result["groups"]["i"]] == list("abcde")


def test_a_file_outside_the_models_folder_is_not_read(tmp_path):
    (folder := tmp_path / "model").mkdir()
    (outside := tmp_path / "N.csv").write_text("1\n2\n3\n4\n5\n")
    (folder / "link.csv").symlink_to(outside)
    for name in "../N.csv", str(outside), "link.csv":
        (folder / "m.toml").write_text(sir(SEPARABLE, VALUES | {"N": {"file": name}}))
        with pytest.raises(InputError, match="beside the model file"):
            derivations.load(folder / "m.toml")
