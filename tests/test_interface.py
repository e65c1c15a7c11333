"""The command line and the Python calls."""

import json
import subprocess
import sys

import pytest
import sympy as sp
from models import EXAMPLES, seir

import derivations
from derivations.cli import main

RIGHT, WRONG = (
    str(EXAMPLES / f"{name}.toml") for name in ("vdw_2002_tb_treatment", "peter_2022_mpox")
)
KEYS = """file name r0 disease_free new_infections verdict proof same_threshold explanation
    counterexample statements sensitivity warnings other_splits holds_if imbalances"""


def test_each_file_gets_a_line_and_the_worst_exit_code_wins(capsys):
    assert main(["verify", RIGHT, "missing.toml", WRONG, "--json"]) == 2
    out, err = capsys.readouterr()
    right, missing, wrong = map(json.loads, out.splitlines())
    assert list(right) == KEYS.split() and (right["file"], wrong["verdict"]) == (RIGHT, "differs")
    assert list(missing) == ["file", "error"] and missing["error"] in err
    assert main(["verify", RIGHT, WRONG]) == 1


def test_the_summary_is_short_and_leads_with_the_verdict(capsys):
    for path, word in (
        (RIGHT, "AGREES"),
        (WRONG, "DIFFERS"),
        (EXAMPLES / "scale/stages_200.toml", "NO VERDICT"),
    ):
        main(["verify", str(path)])
        lines = capsys.readouterr().out.splitlines()
        assert lines[0].startswith(word) and len(lines) < 30 and max(map(len, lines)) <= 100


def test_a_name_cannot_steer_the_terminal(tmp_path, capsys):
    (path := tmp_path / "model.toml").write_text('name = "\\u001b[2J"\n' + seir())
    assert main(["verify", str(path)]) == 0 and "\x1b" not in capsys.readouterr().out


def test_verify_is_the_same_on_every_run_and_never_loads_sympy():
    code = f"import sys, derivations.cli as c; c.main(['verify', {WRONG!r}, '--json']); print('sympy' in sys.modules)"
    runs = {
        subprocess.check_output([sys.executable, "-c", code], env={"PYTHONHASHSEED": s})
        for s in "123"
    }
    assert len(runs) == 1 and runs.pop().endswith(b"False\n")


def test_python_calls_take_and_give_sympy():
    S, I, beta, gamma, N = sp.symbols("S I beta gamma N")
    odes = {S: -beta * S * I / N, I: beta * S * I / N - gamma * I}
    published = {"R0": beta / gamma, "V": sp.Matrix([[beta]])}
    values = {beta: sp.Rational(1, 2), gamma: 0.25}
    paper = derivations.from_odes(
        odes, [I], disease_free={S: N}, values=values, published=published
    )
    derived, checked = derivations.derive(paper), derivations.verify(paper)
    assert (derived.R0, derived.value, derived.disease_free) == (beta / gamma, 2, {S: N, I: 0})
    assert derived.matrix("Sigma") == sp.Matrix([[-gamma]]) and derived.new_infections == {
        I: -odes[S]
    }
    assert derived.sensitivity == {"beta": 1, "gamma": -1}
    assert derived.type_reproduction_number(I)["value"] == 2
    assert (checked.verdict, checked.contradicted) == ("agrees", True)
    assert (
        r"\boxed" in checked._repr_markdown_()
        and r"\frac{\beta}{\gamma}" in derived._repr_markdown_()
    )


def test_load_overrides_values_and_raises_one_kind_of_error():
    assert derivations.derive(derivations.load(RIGHT, {"beta1": 18})).value == pytest.approx(
        2 * 1.51231621157
    )
    with pytest.raises(derivations.InputError, match="missing.toml: cannot read"):
        derivations.verify("missing.toml")
