"""The committed notebooks. nbval shows that their outputs are current, and these tests read them.

Hoover and the PRAM have their reference values and planted mistakes in test_hoover_pram.py.
"""

import ast
import json
import re

import jupytext
import nbformat
import pytest
import sympy as sp
from lessons import FOLDER, displayed, run
from models import ROOT

import derivations
from derivations.execution import noted, outputs
from derivations.reproduce import NOTEBOOKS, PAPERS


def stored(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code_cells(name):
    return [cell for cell in stored(name).cells if cell.cell_type == "code"]


def verdicts(name):
    return [output.metadata["verdict"] for _, output in noted(stored(name), "verdict")]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_text_source_and_the_notebook_agree(name):
    source, notebook = jupytext.read(FOLDER / f"{name}.md"), stored(name)
    assert [(c.cell_type, c.source) for c in source.cells] == [
        (c.cell_type, c.source) for c in notebook.cells
    ]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_with_clean_outputs_that_nbval_compares(name):
    code = code_cells(name)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not any(set(cell.metadata) - {"jupyter"} or "NBVAL" in cell.source for cell in code)
    kinds = {output.output_type for _, output in outputs(stored(name))}
    assert kinds <= {"display_data", "execute_result"}
    (sliders,) = [cell for cell in code if "nb.sliders(" in cell.source]
    assert list(sliders.outputs[0].data) == ["image/png", "text/plain"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_chores_and_solutions_are_folded_and_every_assertion_names_its_step(name):
    solutions = 0
    for cell in code_cells(name):
        hidden = cell.metadata.get("jupyter", {})
        checks = [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Assert)]
        assert all(check.msg for check in checks), cell.source
        if re.search(r"\b(ledger|plt)\.|nb\.(publish|flow_diagram)", cell.source):
            assert hidden.get("source_hidden") and cell.source.startswith("# "), cell.source
        if cell.source.startswith("# Solution"):
            assert hidden == {"source_hidden": True, "outputs_hidden": True} and checks
            solutions += 1
    assert solutions in (2, 3)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_doi_is_a_link(name):
    text = (FOLDER / f"{name}.md").read_text(encoding="utf-8")
    assert text.count("doi:") == len(re.findall(r"\[doi:\S+\]\(https://doi\.org/", text)) > 0


def test_the_stored_verdicts_are_the_notebooks():
    expected = [entry for name in PAPERS for entry in verdicts(name)]
    assert json.loads((ROOT / "verdicts.json").read_text(encoding="utf-8")) == expected
    assert {entry["statement"] for entry in expected if entry["reaches_r0"]} <= {"R0 in words"}
    assert {(entry["verdict"], entry["kind"]) for entry in expected} <= {
        *(("agrees", kind) for kind in (None, "remark")),
        *(("differs", kind) for kind in ("error", "notation", "copy")),
        ("illegible", "copy"),
    }


# What each notebook computes, against values that were found independently of it.
OTHER = """{beta: 0.9, theta: 0.6, eps_3: 0.8, eps_H: 0.2, g_A1: 0.25, g_A2: 0.4, g_I1: 0.3,
    g_I2: 0.5, p_s: 0.7, p_hs: 0.15}"""
REFERENCES = {
    "start_here": {"R0.subs(values)": "4.997027", "radius": "1.583095"},
    "grunnill": {
        "R0.subs(values)": "6.192328627383",
        "beta_for(6)": "0.968940823565",
        f"R0.subs({OTHER})": "5.056500000000",
        f"beta_for(3.5, {OTHER})": "0.622960545832",
        f"[route.subs({OTHER}) for route in routes.values()]": "0.6750 1.0530 2.8560 0.4725",
        "[values[eps_1], values[eps_2], values[g_H]]": "0.5980 1.0000 0.0999",
        "K_L.rank()": "1",
        "len({eps_1, eps_2, g_H} & R0.free_symbols)": "0",
    },
    "vector_borne": {
        "[R0.subs(high), R0.subs(low)]": "1.2986327910 0.5164230098",
        "healthy[S].subs(high)": "10000",
        "F.rank()": "2",
    },
}


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_values_and_the_equations_shown(tmp_path, name):
    result = run(name, tmp_path)
    assert result.failure is None and list(result.verdicts.values()) == verdicts(name)
    for code, expected in REFERENCES[name].items():
        assert result.digits(code, expected) == expected, code
    shown, odes = displayed(name, tmp_path), result.names["odes"]
    assert list(shown) == list(map(str, odes))
    assert all(sp.cancel(shown[str(state)] - rate) == 0 for state, rate in odes.items())


G_ROW = '["k_3", "k_4", "k_5", 0, 0]'
PLANTS = [  # the file, what is replaced by what, and the step that the failure must name
    ("start_here.md", "I: sigma * E - (gamma + mu)", "I: sigma * E - (gamma - mu)", "The model"),
    ("start_here.md", "incidence = beta * S * I", "incidence = 2 * beta * S * I", "The spectral"),
    ("start_here.md", "K_L = F * time_in", "K_L = F * time_in.T", "The spectral radius"),
    ("start_here.md", "cases[1:] / cases[:-1]", "cases[:-1] / cases[1:]", "seir_generations"),
    ("start_here.md", "np.sqrt(people * mosquitoes)", "people * np.sqrt(mosquitoes)", "sliders"),
    ("grunnill.md", "M_I: (1 - p_hs)", "M_I: (1 + p_hs)", "The model"),
    ("grunnill.md", "force = beta * (M_H + M_I", "force = beta * (M_I", "(2) T"),
    ("grunnill.md", "sp.eye(11))", "2 * sp.eye(11))", "(4) R0"),
    ("grunnill.md", "list(routes), cases)", "list(routes), cases[::-1])", "grunnill_routes"),
    ("grunnill.md", "ax.plot(wanted, needed", "ax.plot(wanted + 1, needed", "grunnill_beta"),
    ("grunnill.md", "ax.plot(low, labels", "ax.plot(high, labels", "grunnill_sensitivity"),
    ("grunnill.md", "run.days, run.infected,", "run.days, run.infected**2,", "grunnill_threshold"),
    ("printed/grunnill.toml", "+ beta*theta/epsilon_3", "- beta*theta/epsilon_3", "(4) R0"),
    ("printed/grunnill.toml", 'dS/dt" = "S*beta', 'dS/dt" = "2*S*beta', "(1) dS/dt"),
    ("printed/grunnill.toml", "gamma_1*M_A - gamma_2", "gamma_2*M_A - gamma_2", "(1) M_A"),
    ("printed/grunnill.toml", '0, 0, "-gamma_H"]', '0, 0, "gamma_H"]', "(3) Σ"),
    ("vector_borne.md", "S: Gamma - on_hosts", "S: Gamma + on_hosts", "The model"),
    ("vector_borne.md", "X: psi - on_vectors", "X: psi - 2 * on_vectors", "The model"),
    ("vector_borne.md", "(sigma_a * A + sigma_i * I)", "(sigma_i * A + sigma_a * I)", "𝓕"),
    ("vector_borne.md", "grid, [1],", "grid**2 / 2, [1],", "vector_borne_contour"),
    ("vector_borne.md", "100 * curve,", "100 * curve**2,", "vector_borne_carriers"),
    ("vector_borne.md", "R0.diff(p) / R0)", "R0.diff(p))", "vector_borne_sensitivity"),
    ("vector_borne.md", 'run.states["E"] + run.states["A"]', 'run.states["E"]', "borne_threshold"),
    ("printed/vector_borne.toml", G_ROW, '["k_4", "k_3", "k_5", 0, 0]', "(5.3) G"),
    ("printed/vector_borne.toml", '["-rho", 0, "alpha_2', '["-2*rho", 0, "alpha_2', "V differs"),
    ("printed/vector_borne.toml", '0, "1/(alpha_1 + mu)"', '0, "1/(alpha_2 + mu)"', "V⁻¹"),
    ("printed/vector_borne.toml", 'k_2 = "epsilon*', 'k_2 = "', "k_2"),
    ("printed/vector_borne.toml", '[["I"], ["A"]', '[["A"], ["I"]', "x differs"),
]


@pytest.mark.parametrize(("file", "old", "new", "step"), PLANTS, ids=[p[2] for p in PLANTS])
def test_a_planted_mistake_fails_the_run_and_names_the_step(tmp_path, file, old, new, step):
    assert step in (run((FOLDER / file).stem, tmp_path, file, old, new).failure or "")


def planted_in_host_and_vector(tmp_path, old, new):
    """The statements whose verdicts have changed, and those that are not cleared of reaching R0."""
    result = run("vector_borne", tmp_path, "printed/vector_borne.toml", old, new)
    before = {entry["statement"]: entry["verdict"] for entry in verdicts("vector_borne")}
    changed = {k for k, entry in result.verdicts.items() if entry["verdict"] != before[k]}
    return changed, {
        k: e["reaches_r0"] for k, e in result.verdicts.items() if e["reaches_r0"] is not False
    }


def test_k1_doubled_reaches_R0_and_nothing_else_is_blamed(tmp_path):
    changed, reach = planted_in_host_and_vector(tmp_path, 'k_1 = "', 'k_1 = "2*')
    assert changed == set(reach) == {"k_1", "R0 = √(k1 k3)"} and all(reach.values())


def test_a_slip_that_k3_inherits_is_followed_to_R0(tmp_path):
    _, reach = planted_in_host_and_vector(tmp_path, "    eta*sigma_i*mu", "    rho*sigma_i*mu")
    assert {label for label in reach if reach[label]} == {"V", "k_3", "R0 = √(k1 k3)"}


def test_the_readme_quotes_a_current_result():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    command, quoted = re.search(r"\$ r0 verify (\S+)\n(.*?)\n…", readme, re.DOTALL).groups()
    assert repr(derivations.verify(ROOT / command)).startswith(quoted)
