"""The Hoover and PRAM notebooks: their reference values, and mistakes that they must catch."""

import pytest
from lessons import FOLDER, run
from models import ROOT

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
        "list(past.values())": "1.28 1.46 1.65 1.80",
    },
}


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_values(tmp_path, name):
    result = run(name, tmp_path)
    assert result.failure is None
    references = REFERENCES[name]
    assert {code: result.digits(code, like) for code, like in references.items()} == references


def test_the_prams_model_file_is_the_example():
    example = ROOT / "examples" / "kinds" / "pram.toml"
    assert (FOLDER / "data" / "pram.toml").read_bytes() == example.read_bytes()
