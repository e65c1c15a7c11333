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
    assert not any(set(cell.metadata) - {"jupyter"} or "NBVAL" in cell.source for cell in code)
    assert {output.output_type for _, output in outputs(notebook)} <= {
        "display_data",
        "execute_result",
    }
    (sliders,) = [cell for cell in code if "nb.sliders(" in cell.source]
    assert list(sliders.outputs[0].data) == ["image/png", "text/plain"]


def test_the_stored_verdicts_are_the_notebooks():
    expected = [entry for name in PAPERS for entry in verdicts(stored(name)).values()]
    assert json.loads((ROOT / "verdicts.json").read_text(encoding="utf-8")) == expected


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
}
OTHER = """other = {beta: 0.9, theta: 0.6, eps_3: 0.8, eps_H: 0.2, g_A1: 0.25, g_A2: 0.4, g_I1: 0.3,
    g_I2: 0.5, p_s: 0.7, p_hs: 0.15}\n"""


def probe(notebook, folder, code):
    """Run a notebook with one more cell, and return what that prints."""
    notebook.cells.append(nbformat.v4.new_code_cell(code))
    assert execute(notebook, folder) is None
    return json.loads(notebook.cells[-1].outputs[-1].text)


@pytest.mark.parametrize("name", REFERENCES)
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
    ],
    ids=[f"{name}, {where}" for name in REFERENCES for where in ("model", "print")],
)
def test_a_planted_sign_changes_the_verdict_and_fails_the_run(
    tmp_path, name, file, old, new, statement
):
    folder, notebook = changed_copy(tmp_path, name, file, old, new)
    assert execute(notebook, folder).startswith("AssertionError")
    assert verdicts(stored(name))[statement]["verdict"] == "agrees"
    found = verdicts(notebook)[statement]
    assert (found["verdict"], found["reaches_r0"]) == ("differs", True)


def test_the_readme_quotes_a_current_result():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    command, quoted = re.search(r"\$ r0 verify (\S+)\n(.*?)\n…", readme, re.DOTALL).groups()
    assert repr(derivations.verify(ROOT / command)).startswith(quoted)
