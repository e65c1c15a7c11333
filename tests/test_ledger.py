"""The ledger on a small transcript: kinds, the trace to R0, and findings that cannot drift."""

import pytest
import sympy as sp

import derivations
import derivations.notebook as nb
from derivations.notebook import display

I, b, g, m = sp.symbols("I b g m")
TIME, R0 = 1 / (g + m), b / (g + m)


@pytest.fixture
def shown(monkeypatch):
    """Each output's Markdown, with its verdict if it has one."""
    outputs = []

    def record(data, metadata):
        outputs.append((data["text/markdown"], metadata.get("verdict")))

    monkeypatch.setattr(display, "publish_display_data", record)
    return outputs


@pytest.fixture
def ledger(tmp_path, shown):
    def opened(findings=None, **printed):
        printed = {"V": "g + m", "t": "1/(g + m)", "R0": "b*t"} | printed
        lines = [f'{label} = "{formula}"' for label, formula in printed.items()]
        (tmp_path / "paper.toml").write_text("\n".join(lines))
        model = derivations.from_odes({I: b * I - (g + m) * I}, [I], values={b: 6, g: 2, m: 1})
        findings = findings and nb.Findings(**findings)
        return nb.Ledger(model, tmp_path / "paper.toml", {"R0": R0}, findings)

    return opened


def check_all(ledger, **options):
    slipped = b / ledger.printed("V")
    ledger.check("V", g + m, "A note.", slipped, feeds={"t": lambda V: 1 / V}, **options)
    ledger.check("t", TIME)
    ledger.check("R0", R0)


@pytest.mark.parametrize(
    ("printed", "reach", "link"),
    [
        ({}, [False, False, False], "from 2 to 3 at our values. But the printed t has it right"),
        ({"t": "1/g"}, [True, True, True], "The printed t follows from it"),
        ({"R0": "2*b*t"}, [False, False, True], "so it stops there"),
        ({"t": "2/g"}, [None, True, True], "cannot trace"),
        ({"t": "1/g", "R0": "b/(g + m)"}, [False, False, False], "R0 does not follow it"),
        ({"t": "1/g", "R0": "b/g"}, [True, None, True], "The printed R0 follows from it"),
    ],
)
def test_a_slip_is_followed_down_the_printed_chain(ledger, shown, printed, reach, link):
    check_all(ledger(V="g", **printed))
    assert [verdict["reaches_r0"] for _, verdict in shown] == reach
    assert link in shown[0][1]["explanation"]


@pytest.mark.parametrize("kind", ["error", "notation", "copy"])
def test_only_an_error_gets_a_counterexample(ledger, shown, kind):
    book = ledger({kind: {"V": "It lacks $m$."}}, V="g")
    check_all(book, mend=lambda V: V + m)
    book.close()
    text, verdict = shown[1]
    assert verdict["kind"] == kind and ("the derivation gives" in text) == (kind == "error")


@pytest.mark.parametrize(
    ("findings", "printed", "surprise"),
    [
        ({"error": {"V": ""}}, {}, "V is now 'agrees'"),
        ({"remark": {"V": ""}}, {"V": "g"}, "V is now 'differs'"),
        ({"notation": {"V": ""}}, {"V": "2*g"}, "V differs by more"),
        ({"error": {"V": ""}}, {"V": "2*g"}, "V differs by more"),
        ({"error": {"V": ""}, "reach_R0": ["V"]}, {"V": "g"}, "V reaches R0 is now 'no'"),
        ({"error": {"W": ""}}, {}, "W is now 'unchecked'"),
        ({"error": {}}, {"K": "b"}, "K is now 'unchecked'"),
    ],
)
def test_findings_that_the_verdicts_do_not_bear_out_fail(ledger, findings, printed, surprise):
    book = ledger(findings, **printed)
    check_all(book, mend=lambda V: V + m)
    with pytest.raises(AssertionError, match=surprise):
        book.close()


def test_findings_come_worst_first(shown):
    nb.Findings(remark={"c": "Third."}, error={"a": "First."}, copy={"b": "Next."}, reach_R0=["a"])
    text = shown[0][0]
    assert text.index("First. **This reaches") < text.index("Next.") < text.index("Third.")


def test_a_matrix_has_its_states_and_the_papers_names(shown):
    k = sp.Symbol("k_1")
    nb.show("V", sp.Matrix([[g + m, 0], [-g, b / (g + m)]]), ["E", "I_v"], names={k: g + m})
    grid, where, meaning = shown[0][0].split("\n\n")
    assert grid.count("{I_{v}}") == 2 and grid.count("k_{1}") == 2
    assert where == "where" and "k_{1} = g + m" in meaning
