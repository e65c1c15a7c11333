"""The published models and the scale models, against reference values from 50-digit numerics."""

import json
import tomllib

import pytest
from models import EXAMPLES, evaluate, example, values_of

PUBLISHED = json.loads((EXAMPLES / "expected.json").read_text())
SCALE = json.loads((EXAMPLES / "scale" / "expected.json").read_text())


def assert_values(result, expected):
    assert result["r0"]["value"] == pytest.approx(expected["r0"], rel=1e-10)
    if second := expected.get("second_point"):
        value = evaluate(result["r0"]["formula"], second["parameters"], result["r0"]["where"])
        assert value == pytest.approx(second["r0"], rel=1e-9)


@pytest.mark.parametrize("without", [(), ("new_infections",), ("new_infections", "disease_free")])
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_model(check, name, without):
    expected, result = PUBLISHED[name], check(example(name, *without))
    if "disease_free" in without and expected["needs_dfe"]:
        assert result["exit"] == 2 and "[disease_free]" in result["error"]
    else:
        assert result["verdict"] == expected["verdict"]
        assert result["proof"] == (None if result["verdict"] in ("none", "differs") else "symbolic")
        assert result["exit"] == (result["verdict"] == "differs" or name == "ndairou_2020_covid")
        assert not any("fails" in warning for warning in result["warnings"])
        assert result["imbalances"] == []
        assert_values(result, expected)


@pytest.mark.parametrize("without", [(), ("new_infections",)])
@pytest.mark.parametrize("name", SCALE)
def test_scale_model(check, name, without):
    text = example(f"scale/{name}", *without)
    result = check(text)
    assert_values(result, SCALE[name])
    if name == "pram_70":
        assert result["r0"]["formula"] is None and len(result["r0"]["matrix"]["values"]) == 7
    else:
        assert len(result["r0"]["formula"]) + len(str(result["r0"]["where"])) < len(text)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("arino_2007_two_group", "N1 stands where N2 belongs"),
        (
            "arino_lecture_vector_host",
            "gamma_V stands where d_H belongs; apart from that, it is the square",
        ),
        ("peter_2022_mpox", "branch beta_3*alpha_3/((mu_r + alpha_3)*(mu_r + delta_r)) is missing"),
    ],
)
def test_real_mistakes_are_explained(check, name, cause):
    result = check(example(name))
    assert cause in result["explanation"] and result["same_threshold"] is False
    found = result["counterexample"]
    assert found["derived"] == pytest.approx(PUBLISHED[name]["r0"])
    assert found["published"] == pytest.approx(PUBLISHED[name]["published"])


@pytest.mark.parametrize("name", [*PUBLISHED, "scale/relapse_8"])
def test_sensitivity_is_the_elasticity(check, name):
    result, values = check(example(name)), values_of(example(name))

    def R0(changes):
        return evaluate(result["r0"]["formula"], values | changes, result["r0"]["where"])

    assert result["sensitivity"]
    for p, index in result["sensitivity"].items():
        slope = (R0({p: values[p] * (1 + 1e-6)}) - R0({p: values[p] * (1 - 1e-6)})) / 2e-6
        assert index == pytest.approx(slope / R0({}), abs=1e-6)


def test_sensitivity_without_a_formula(check):
    text = example("scale/pram_70")
    result = check(text)
    for p in "c_2_3", "N_4_2", "theta", "beta":
        moved = check(text, "--set", f"{p}={values_of(text)[p] * (1 + 1e-6)!r}")["r0"]["value"]
        assert result["sensitivity"][p] == pytest.approx(
            (moved / result["r0"]["value"] - 1) / 1e-6, abs=1e-5
        )


@pytest.mark.parametrize("name", ["stages_200", "relapse_8", "groups_16"])
def test_our_own_formula_is_accepted_and_a_slip_in_it_is_not(check, name):
    text = example(f"scale/{name}")
    r0 = check(text)["r0"]
    where = "".join(f'{key} = "{value}"\n' for key, value in r0["where"].items())
    text = text.replace("[definitions]\n", f"[definitions]\n{where}") + "[published]\n"
    assert check(text + f'R0 = "{r0["formula"]}"')["verdict"] == "agrees"
    assert check(text + f'R0 = "({r0["formula"]})*(1 + mu)"')["verdict"] == "differs"


def test_every_example_is_credited_and_has_a_reference():
    files = {path.stem: tomllib.loads(path.read_text()) for path in EXAMPLES.glob("*.toml")}
    assert files.keys() == PUBLISHED.keys() and len(files) == 18
    assert all(data["source"] for data in files.values())
