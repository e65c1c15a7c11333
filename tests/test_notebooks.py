"""The committed notebooks. nbval shows that their outputs are current, and these tests read them."""

import json
import re
import shutil

import jupytext
import nbformat
import pytest
from models import ROOT

import derivations
from derivations.execution import execute, noted, outputs
from derivations.reproduce import NOTEBOOKS, PAPERS

FOLDER = ROOT / "notebooks"


def stored(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def verdicts(notebook):
    found = [output.metadata["verdict"] for _, output in noted(notebook, "verdict")]
    return {entry["statement"]: entry for entry in found}


def changed_copy(tmp_path, name, file="", old="", new=""):
    folder = shutil.copytree(
        FOLDER, tmp_path / "notebooks", ignore=shutil.ignore_patterns("*.ipynb")
    )
    if file:
        text = (folder / file).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (folder / file).write_text(text.replace(old, new), encoding="utf-8")
    notebook = jupytext.read(folder / f"{name}.md")
    imports = next(cell for cell in notebook.cells if cell.cell_type == "code")
    imports.source += (
        "\nnb.publish = nb.flow_diagram = lambda *_: None  # slow, and tested by nbval"
    )
    return folder, notebook


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_text_source_and_the_notebook_agree(name):
    source, notebook = jupytext.read(FOLDER / f"{name}.md"), stored(name)
    assert [(c.cell_type, c.source) for c in source.cells] == [
        (c.cell_type, c.source) for c in notebook.cells
    ]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_with_clean_outputs_that_nbval_compares(name):
    notebook = stored(name)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not any(cell.metadata or "NBVAL" in cell.source for cell in code)
    assert {output.output_type for _, output in outputs(notebook)} <= {
        "display_data",
        "execute_result",
    }
    (sliders,) = [cell for cell in code if "nb.sliders(" in cell.source]
    assert list(sliders.outputs[0].data) == ["image/png", "text/plain"]


def test_the_stored_verdicts_are_the_notebooks():
    expected = [entry for name in PAPERS for entry in verdicts(stored(name)).values()]
    assert json.loads((ROOT / "verdicts.json").read_text(encoding="utf-8")) == expected
    assert {e["statement"] for e in expected if e["reaches_r0"]} == {"(12) determines N*", "φ = 1"}


# What each notebook computes, against values that were found independently of it.
REFERENCES = {
    "grunnill": {
        "R0.subs(values)": "6.192328627383",
        "beta_for(6)": "0.968940823565",
        "R0.subs(other)": "5.056500000000",
        "beta_for(3.5, other)": "0.622960545832",
        "K_L.rank()": "1",
        "len({eps_1, eps_2, g_H} & R0.free_symbols)": "0",
    },
    "vector_borne": {
        "R0.subs(high)": "1.2986327910",
        "R0.subs(low)": "0.5164230098",
        "F.rank()": "2",
    },
    "hoover": {
        "roots[0]": "5879.68178",
        "roots[1]": "1453.65",
        "predators.subs(values)": "16.880342",
        "baseline": "1.641467973",
        "unhunted": "2.748895866",
        "baseline * quartiles": "1.468 1.641 1.798",
        "table['atrazine']": "1.618 2.997 3.204 2.999 2.331",
        "table['chlorpyrifos']": "1.641 1.639 1.856 2.252 2.487",
        "table['glyphosate']": "1.618 0.000 0.000 0.000 0.000",
        "table['malathion']": "1.641 1.641 1.641 1.640 1.639",
        "table['profenofos']": "1.641 2.749 2.749 2.749 2.749",
        "[exposed_to(k, 0)[K_N] / values[K_N] for k in ('atrazine', 'glyphosate')]": "0.98761083 0.98761083",
        "exposed_to('glyphosate', 0)[f_N] / values[f_N]": "1.00000249",
        "sum(len(own['responses']) for own in chemicals.values())": "25",
        "fold": "6.2966",
        "[R0_at(exposed_to('glyphosate', fold * k)) for k in (1 - 1e-12, 1 + 1e-12)]": "1.126 0.000",
        "mating(1)": "0.690227",
        "R_eff(1e-9, lambda w: 1)": "2.694417",
        "[R_eff(w) for w in (0.01, 0.1, 1, 10)]": "0.1614 0.8604 1.7681 1.3713",
        "[tipping, endemic]": "0.136019 17.1527",
    },
    "pram": {
        "days": "2.5161925 2.6611000",
        "per_beta": "39.04671376",
        "radius(C)": "15.369965",
        "[R0, full]": "1.36663498175 1.36663498175",
        "np.linalg.matrix_rank(F_numbers @ np.linalg.inv(V_numbers))": "7",
    },
}
OTHER = """other = {beta: 0.9, theta: 0.6, eps_3: 0.8, eps_H: 0.2, g_A1: 0.25, g_A2: 0.4, g_I1: 0.3,
    g_I2: 0.5, p_s: 0.7, p_hs: 0.15}\n"""


def probe(notebook, folder, code):
    """Run a notebook with one more cell, and return what that prints."""
    notebook.cells.append(nbformat.v4.new_code_cell(code))
    assert execute(notebook, folder) is None
    return json.loads(notebook.cells[-1].outputs[-1].text)


@pytest.mark.parametrize("name", PAPERS)
def test_reference_values(tmp_path, name):
    folder, notebook = changed_copy(tmp_path, name)
    asked = ", ".join(f"np.array({code}, float).ravel().tolist()" for code in REFERENCES[name])
    found = probe(notebook, folder, OTHER * (name == "grunnill") + f"print([{asked}])")
    for (code, expected), numbers in zip(REFERENCES[name].items(), found, strict=True):
        digits = [len(x.partition(".")[2]) for x in expected.split()]
        assert " ".join(f"{x:.{n}f}" for x, n in zip(numbers, digits, strict=True)) == expected, (
            code
        )


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "statement"),
    [
        ("grunnill", "grunnill.md", "M_I: (1 - p_hs)", "M_I: (1 + p_hs)", "(4) R0"),
        (
            "grunnill",
            "printed/grunnill.toml",
            "+ beta*theta/epsilon_3",
            "- beta*theta/epsilon_3",
            "(4) R0",
        ),
        (
            "vector_borne",
            "vector_borne.md",
            "(mu + delta + alpha_2)",
            "(mu - delta + alpha_2)",
            "R0 = √(k1 k3)",
        ),
        (
            "vector_borne",
            "printed/vector_borne.toml",
            "+ rho*sigma_a",
            "- rho*sigma_a",
            "R0 = √(k1 k3)",
        ),
        ("hoover", "hoover.md", "(mu_H + mu_W) * W,", "(-mu_H + mu_W) * W,", "(22) R0"),
        ("hoover", "printed/hoover.toml", "(mu_W + mu_H)))**", "(mu_W - mu_H)))**", "(22) R0"),
        ("pram", "pram.md", "NA: (1 - s_r)", "NA: (1 + s_r)", "M"),
        ("pram", "printed/pram.toml", 'a = "beta*((1 - s_1)', 'a = "beta*((1 + s_1)', "M"),
    ],
    ids=[f"{name}, {where}" for name in PAPERS for where in ("model", "print")],
)
def test_a_planted_sign_changes_the_verdict_and_fails_the_run(
    tmp_path, name, file, old, new, statement
):
    folder, notebook = changed_copy(tmp_path, name, file, old, new)
    assert execute(notebook, folder).startswith("AssertionError")
    assert verdicts(stored(name))[statement]["verdict"] == "agrees"
    found = verdicts(notebook)[statement]
    assert (found["verdict"], found["reaches_r0"]) == ("differs", True)


def test_the_pram_takes_other_ages_and_its_sliders_redraw(tmp_path):
    folder, notebook = changed_copy(tmp_path, "pram")
    (folder / "data/alberta_contacts.csv").write_text("\n".join([";".join(["0,5"] * 16)] * 16))
    (folder / "data/alberta_population.csv").write_text(
        "".join(f"${i}$;900;100\n" for i in range(16))
    )
    code = """
import ipywidgets
box = [w for w in ipywidgets.widgets.widget._instances.values() if isinstance(w, ipywidgets.VBox)][-1]
before = bytes(box.children[-1].value)
box.children[0].value = 0.06
print([float(per_beta), int(bytes(box.children[-1].value) != before)])"""
    assert probe(notebook, folder, code) == [pytest.approx(8 * (0.9 * 2.5161925 + 0.1 * 2.6611)), 1]


def test_the_readme_quotes_a_current_result():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    command, quoted = re.search(r"\$ r0 verify (\S+)\n(.*?)\n…", readme, re.DOTALL).groups()
    assert repr(derivations.verify(ROOT / command)).startswith(quoted)
