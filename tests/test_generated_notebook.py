"""`r0 notebook`."""

import subprocess
import sys

import nbformat
import pytest
from markdown_it import MarkdownIt
from models import example, seir, toml
from test_kinds import VECTOR
from test_reading import file

from derivations.cli import main

NAME = 'name = "x` <b>y</b> $z$ @odes\\n```{code-cell}\\n1/0\\n```"\nsource = "[a](b) \\"\\"\\" <script>"\n'
AWKWARD = toml(
    "F V",
    "sp = lambda - max*sp*V - in*sp; F = max*sp*V - values*F; V = 0.5*values*F - _*V",
    "max*lambda/(3*in*_)",
    published={"V": [["values", 0], ["?", "_"]]},
)
MODELS = {
    "awkward names, no values": NAME + AWKWARD,
    "a slip, and a square": example("arino_lecture_vector_host"),
    "another split, and rounding": example("berhe_2019_dysentery", "new_infections"),
    "an open population": toml("I", "S = -b*S*I; I = b*S*I - g*I", "b*S/g"),
    "a numeric equilibrium": toml(
        "I", "S = 34 - S - S^5; I = b*S*I - g*I", parameters="b = 3; g = 4"
    ),
    "a map with a lag": file(
        "S(t+1) = 1 + S*exp(-b*I)/2; I(t+1) = S(t-2)*(1 - exp(-b*I(t-2)))/2 + p*I",
        "b/(1 - p)",
        parameters="b = 0.7; p = 0.5",
    ),
    "seasons": VECTOR,
}


@pytest.mark.parametrize("case", MODELS)
def test_it_runs_on_its_own_and_passes_nbval(tmp_path, case):
    model, out = tmp_path / "model.toml", tmp_path / "alone" / "paper.ipynb"
    model.write_text(MODELS[case], encoding="utf-8")
    assert main(["notebook", str(model), "--out", str(out)]) == 0
    model.unlink()
    notebook = nbformat.read(out, as_version=4)
    nbformat.validate(notebook)
    assert sum(len(cell.get("outputs", [])) for cell in notebook.cells) > 10
    assert not any(
        o.get("name") == "stderr" for cell in notebook.cells for o in cell.get("outputs", [])
    )
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", out.name]
    done = subprocess.run(command, cwd=out.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    page = MarkdownIt().render(notebook.cells[0].source)
    assert not any(tag in page for tag in ("<b>", "<script", "<a ", "<pre>"))
    assert ("&lt;b&gt;y&lt;/b&gt; $z$ @odes" in page) == case.startswith("awkward")
    assert not any("1/0" in cell.source for cell in notebook.cells[1:])


def test_it_overwrites_only_when_asked(tmp_path, capsys):
    model, out = tmp_path / "model.toml", tmp_path / "paper.ipynb"
    model.write_text(seir())
    out.write_text("mine")
    assert main(["notebook", str(model), "--out", str(out)]) == 2
    assert out.read_text() == "mine" and "--force" in capsys.readouterr().err
    assert main(["notebook", str(model), "--out", str(out), "--force"]) == 0
    assert nbformat.read(out, as_version=4).cells
