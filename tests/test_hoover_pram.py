"""The Hoover and PRAM notebooks: their reference values, and mistakes that they must catch."""

import re

import pytest
import sympy as sp
from lessons import FOLDER, run
from models import ROOT

from r0check.bridge import to_sympy
from r0check.reading.model_file import read_model

# What each notebook computes, against values that were found independently of it.
REFERENCES = {
    "hoover": {
        "roots": "5879.68178 1453.65",
        "predators.subs(values)": "16.880342",
        "[baseline, unhunted]": "1.641467973 2.748895866",
        "no_chemical": "1.468 1.641 1.798",
        "rebuilt['largest effect']": "4.01 5.02 5.99",
        "[typical, largest]": "0.007 0.008 0.008 0.057 0.044 0.283",
        "[len(ours), sum(ours[:, 1] == 0), *map(len, classes.values())]": "139 7 6 25 30",
        "[t.get_text() for t in axes[1].texts[:2]] == ['Atrazine, P. trivolvis (Rohr 2008)', '$K_{N}$']": "1",
        "theirs[32]": "4.0627 5.0517 5.9749",
        "max(abs(both - ours[on_feeding, 1]))": "0.12",
        "table['atrazine']": "1.618 2.997 3.204 2.999 2.331",
        "table['chlorpyrifos']": "1.641 1.639 1.856 2.252 2.487",
        "table['glyphosate']": "1.618 0.000 0.000 0.000 0.000",
        "table['malathion']": "1.641 1.641 1.641 1.640 1.639",
        "table['profenofos']": "1.641 2.749 2.749 2.749 2.749",
        "list(eec.values())": "589.0 17.6 464.0 10.8 15.1",
        "[max(gaps) for gaps in smoothed.values()]": "0.07 0.33 0.15 0.02 0.07",
        "[max(gaps) for gaps in raw.values()]": "0.07 0.28 0.98 0.02 0.22",
        "[exposed_to(k, 0)[K_N] / values[K_N] for k in ('atrazine', 'glyphosate')]": "0.98761083 0.98761083",
        "exposed_to('glyphosate', 0)[f_N] / values[f_N]": "1.00000249",
        "sum(len(chemical['responses']) for chemical in chemicals.values())": "25",
        "fold": "6.2966",
        "[R0_at(exposed_to('glyphosate', fold * k)) for k in (1 - 1e-12, 1 + 1e-12)]": "1.126 0.000",
        "[np.interp([0.038, 0.15], *line.get_data()) for line in explore(0.038, 0.1, 10_000).axes[0].lines[:2]]": "1.641 2.749 1.641 1.641",
        "mating(1)": "0.690227",
        "R_eff(1e-9, lambda w: 1)": "2.694417",
        "[R_eff(w) for w in (0.01, 0.1, 1, 10)]": "0.1614 0.8604 1.7681 1.3713",
        "[tipping, endemic]": "0.136019 17.1527",
    },
    "pram": {
        "days": "2.5161925 2.6611000",
        "[per_beta, from_file]": "39.04671376 39.04671376",
        "radius(C)": "15.369965",
        "[R0, full]": "1.36663498175 1.36663498175",
        "np.linalg.matrix_rank(K_numbers)": "7",
        "explore(0.07, 2.5, 0.255).axes[0].lines[0].get_ydata()": "2.7332700 2.7332700",
        "explore(0.035, 2.5, 0.255).axes[0].containers[0].datavalues / averaged.sum(axis=0)": "1.000 "
        * 6
        + "1.000",
        "list(past.values())": "1.28 1.46 1.65 1.80",
    },
}


@pytest.fixture(scope="module", params=REFERENCES)
def finished(request, tmp_path_factory):
    result = run(request.param, tmp_path_factory.mktemp(request.param))
    assert result.failure is None
    return request.param, result


def test_reference_values(finished):
    name, result = finished
    references = REFERENCES[name]
    assert {code: result.digits(code, like) for code, like in references.items()} == references


def test_the_equations_on_the_page_are_those_in_the_code(finished):
    name, result = finished
    assert not misprinted(name, result.names, (FOLDER / f"{name}.md").read_text(encoding="utf-8"))


def misprinted(name, variables, page):
    """The states whose equation in LaTeX, read back, is not the one in SymPy."""
    tables = {"equations": {}, "definitions": {}}
    for block in re.findall(r"\\begin\{aligned\}(.*?)\\end\{aligned\}", page, re.DOTALL):
        for row in re.sub(r"\(\d+\)&&|\[3pt\]", "", block).split("\\\\"):
            left, right = map(str.strip, row.split("&="))
            is_rate = "dt" in left or left.endswith("'")
            tables["equations" if is_rate else "definitions"][left] = right
    model, _ = read_model(tables, {})
    shown = {sp.Symbol(state): to_sympy(rate) for state, rate in model.equations.items()}
    meanings = list(variables.get("definitions", {}).items())
    coded = variables["general" if name == "hoover" else "one_group"]
    return [x for x in shown | coded if sp.expand(shown[x] - coded[x].subs(meanings)) != 0]


PLANTS = [  # the file, what is replaced by what, and what the failure must name
    ("hoover.md", "S**n - beta * M * S,", "S**n + beta * M * S,", "(1) dS/dt"),
    ("hoover.md", "(mu_N + mu_I) * I", "(mu_N - mu_I) * I", "The inverse"),
    ("printed/hoover.toml", "(mu_W + mu_H)))**", "(mu_W - mu_H)))**", "(22) R0"),
    ("printed/hoover.toml", "P*psi + sigma)*E", "P*psi - sigma)*E", "(14), (15)"),
    ("data/hoover_responses.csv", "Physella spp,K_N", "Physella spp,f_N", "The authors' effects"),
    ("hoover.md", "plot(relative, curve,", "plot(relative, curve**2,", "hoover_concentration"),
    ("pram.md", "NA: (1 - s_r)", "NA: (1 + s_r)", "The split"),
    ("pram.md", '"i", "j") * infectious_j', '"j", "i") * infectious_j', "The force of infection"),
    ("printed/pram.toml", "−D⁻¹·C·A⁻¹", "−A⁻¹·C·D⁻¹", "the block formula"),
    ("printed/pram.toml", '["-MA_prime"]', '["MA_prime"]', "𝒱 of the other states"),
]


@pytest.mark.parametrize(("file", "old", "new", "step"), PLANTS, ids=[p[3] for p in PLANTS])
def test_a_planted_mistake_fails_at_its_step(tmp_path, file, old, new, step):
    assert step in run("hoover" if "hoover" in file else "pram", tmp_path, file, old, new).failure


def test_the_pram_takes_any_number_of_ages(tmp_path):
    contacts, people = tmp_path / "contacts.csv", tmp_path / "people.csv"
    contacts.write_text("\n".join([";".join(["0,5"] * 16)] * 16))
    people.write_text("".join(f"${i}$;900;100\n" for i in range(16)))
    ours = '"data/alberta_contacts.csv", "data/alberta_population.csv"'
    result = run("pram", tmp_path, "pram.md", ours, f"{str(contacts)!r}, {str(people)!r}")
    assert result.failure is None
    assert result.names["per_beta"] == pytest.approx(8 * (0.9 * 2.5161925 + 0.1 * 2.6611))


def test_the_prams_model_file_is_the_example():
    example = ROOT / "examples" / "kinds" / "pram.toml"
    assert (FOLDER / "data" / "pram.toml").read_bytes() == example.read_bytes()
