"""The helpers on ordinary SymPy and NumPy, and their manners toward the user's environment."""

import ast
import subprocess
import sys
from fractions import Fraction
from random import Random

import nbformat
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from models import EXAMPLES, ROOT

import derivations
import derivations.notebook as nb
from derivations import execution
from derivations.cli import main
from derivations.notebook import display
from r0check.bridge import exact

S, I, b, g, beta = sp.symbols("S I b g β")


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_the_helpers_are_small_and_use_only_the_front_door():
    assert not any(name.startswith("derivations") for name in imports("r0check"))
    assert {name for name in imports("derivations") if name.startswith("r0check")} == {"r0check"}
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "derivations").rglob("*.py")]
    assert sum(text.count("\n") for text in sources) < 1000
    reached = [
        node.attr
        for text in sources
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
    ]
    assert {name for name in reached if name.startswith("_")} <= {"_repr_mimebundle_"}


@pytest.mark.parametrize(
    ("loss", "formula", "proof"),
    [
        (I / 5.2, 5.2 * b, "symbolic"),
        (0.3 * I / 5.2, b * 5.2 / 0.3, "symbolic"),
        (I / 5.2 + I / (70 * 365.25), b / (1 / 5.2 + 1 / (70 * 365.25)), "numeric"),
        (I / 3.14159265, 3.14159265 * b, "symbolic"),
        (0.123457 * I / 0.7654321 / 1.37, b * 1.37 * 0.7654321 / 0.123457, "numeric"),
        (I * sp.sqrt(g / 5.2), b * sp.sqrt(5.2 / g), "numeric"),
    ],
)
def test_a_float_is_the_decimal_that_was_typed(loss, formula, proof):
    def verify(R0):
        return derivations.verify(
            derivations.from_odes({I: b * I - loss}, [I], published={"R0": R0})
        )

    assert verify(formula).verdict == "agrees"
    assert proof == "numeric" or verify(formula).to_dict()["proof"] == proof
    assert verify(formula * 1.000000001).verdict == "differs"


def test_quotients_of_short_decimals_are_recovered():
    random = Random(0)
    for _ in range(300):
        top, bottom = (f"{random.randint(1, 9999)}e{random.randint(-9, 3)}" for _ in range(2))
        assert exact(float(top) / float(bottom)) == Fraction(top) / Fraction(bottom)


@pytest.mark.parametrize(
    ("value", "tex"),
    [
        (sp.pi * b, r"\pi"),
        (sp.oo, r"\infty"),
        (sp.Abs(b), r"\left|{b}\right|"),
        (sp.Eq(b, g), "b = g"),
        (list(sp.Matrix([[0, 1], [-1, 0]]).eigenvals()), "i"),
        (np.complex128(1 + 2j), "2.0 i"),
        (sp.IndexedBase("c")[1, 2], "{c}_{1,2}"),
        (sp.Symbol(r"\beta_{h}"), r"\beta_{h}"),
        (sp.Symbol(r"\mathcal{R}^*"), r"\mathcal{R}"),
        (sp.Derivative(sp.Function("f")(b), b), r"\frac{d}{d b}"),
        (np.array([1, 2]), "2"),
        (np.array([[1 / 3, 0], [0, 1]]), "0.3333333 "),
        (I / 5.2, "0.1923077 I"),
        (np.int64(3), "= 3"),
        ({sp.Symbol(r"\bar{x}"): sp.pi, "low": 1e-9}, r"10^{-9}"),
    ],
    ids=str,
)
def test_show_takes_whatever_sympy_can(monkeypatch, value, tex):
    shown = []
    monkeypatch.setattr(display, "emit", shown.append)
    nb.show("x", value)
    nb.show_table(["x"], [[value]])
    assert tex in shown[0] and shown[1].count("|") == 6


def test_simulate_uses_every_name_or_raises():
    paper = derivations.from_odes({S: -beta * S * I, I: beta * S * I - g * I}, [I], values={g: 1})
    assert nb.simulate(paper, {beta: 0.005, S: 1000}).grows
    assert not nb.simulate(paper, {"beta": sp.Rational(1, 200), S: np.int64(100)}).grows
    for values, cause in (
        ({beta: 0.005}, "needs a value for S"),
        ({"betta": 1}, "Did you mean beta"),
    ):
        with pytest.raises(derivations.InputError, match=cause):
            nb.simulate(paper, values)
    with pytest.raises(derivations.InputError, match="cannot set T"):
        nb.simulate(derivations.load(EXAMPLES / "within_host_virus.toml"), {"T": 1})


@pytest.mark.parametrize("value", [np.int64(18), sp.Rational(36, 2), np.float32(18), sp.Float(18)])
def test_load_takes_any_real_number(value):
    paper = derivations.load(EXAMPLES / "vdw_2002_tb_treatment.toml", {sp.Symbol("beta1"): value})
    assert derivations.derive(paper).value == pytest.approx(2 * 1.51231621157)


@pytest.mark.parametrize(("folder", "saved"), [("work", "work/figures"), ("notebooks", "figures")])
def test_publish_writes_above_its_folder_only_from_notebooks(tmp_path, monkeypatch, folder, saved):
    (tmp_path / folder).mkdir()
    monkeypatch.chdir(tmp_path / folder)
    nb.publish(Figure(figsize=(1, 1)), "A caption.", "empty")
    assert set(tmp_path.rglob("*.*")) == {tmp_path / saved / f"empty.{x}" for x in ("png", "pdf")}


def test_flints_precision_is_the_users_and_changes_no_verdict():
    code = f"""
import flint, derivations
assert flint.ctx.prec == 53
paper = {str(EXAMPLES / "arino_2007_two_group.toml")!r}
before = derivations.verify(paper).to_dict()
flint.ctx.prec = 10
assert derivations.verify(paper).to_dict() == before and flint.ctx.prec == 10"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_run_ignores_the_users_settings_and_has_a_time_limit(tmp_path, monkeypatch):
    startup, long = tmp_path / "profile_default" / "startup", tmp_path / ("x" * 120)
    startup.mkdir(parents=True)
    long.mkdir()
    (startup / "mine.py").write_text("leaked = True")
    (tmp_path / "matplotlibrc").write_text("axes.grid: True")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONSTARTUP", str(startup / "mine.py"))
    monkeypatch.setattr("tempfile.tempdir", str(long))
    monkeypatch.setattr(execution, "CELL_SECONDS", 8)
    cells = [
        "import matplotlib\nprint('leaked' in dir(), matplotlib.rcParams['axes.grid'])",
        "import time\ntime.sleep(1000)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    assert "passed the limit" in execution.execute(notebook, tmp_path)
    assert notebook.cells[0].outputs[0].text == "False False\n"


def test_version(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--version"])
    assert stop.value.code == 0 and capsys.readouterr().out.startswith("r0 1.")
