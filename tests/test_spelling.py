"""However a model is spelt, it has the same R0, the same imbalances and the same verdicts."""

import re
import tomllib
from random import Random

import numpy as np
import pytest
import sympy as sp
from models import EXAMPLES, toml


def parsed(text):
    names = {name: sp.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text)}
    return sp.sympify(
        re.sub(r"\blambda\b", "lambda_", text.replace("^", "**")),
        names | {"exp": sp.exp, "lambda_": sp.Symbol("lambda")},
    )


def spellings(equations, definitions, random):
    """Each with the definitions written into the equations."""
    odes = {name: parsed(text) for name, text in equations.items()}
    for _ in definitions:
        known = {sp.Symbol(name): parsed(text) for name, text in definitions.items()}
        odes = {name: e.xreplace(known) for name, e in odes.items()}
    states = sp.symbols(list(odes))
    ways = {
        "inlined": lambda e: e,
        "expanded": sp.expand,
        "collected": lambda e: sp.collect(sp.expand(e), random.sample(states, len(states))),
        "factored": sp.factor,
    }
    spelt = {way: {name: str(how(e)) for name, e in odes.items()} for way, how in ways.items()}
    yield from spelt.items()
    order = random.sample(list(odes), len(odes))
    yield "mixed", {name: spelt[random.choice(list(ways))][name] for name in order}


def renamed(text, names, random):
    new = [f"{random.choice('acqxz')}_{i}" for i in random.sample(range(999), len(names))]
    known = dict(zip(names, new, strict=True))
    return re.sub(r"[A-Za-z]\w*", lambda word: known.get(word[0], word[0]), text)


def random_model(seed):
    """Stages with shares, relapse, a leaky vaccine and births that are infected. With its R0."""
    random, values = Random(seed), {}
    n = random.randint(2, 4)
    F, V = np.zeros((2, n, n))
    terms = {name: [] for name in ["S", "W", *(f"I{i}" for i in range(n)), "R"]}

    def rate(name):
        values[name] = round(random.uniform(0.05, 0.95), 3)
        return values[name]

    def move(text, size, j, i):
        """From stage j to stage i, or to R."""
        terms[f"I{j}"].append(f"- {text}*I{j}")
        terms["R" if i is None else f"I{i}"].append(f"+ {text}*I{j}")
        V[j, j] += size
        if i is not None:
            V[i, j] -= size

    mu, total = rate("mu"), rate("L") / values["mu"]
    S = values["L"] / (mu + rate("v"))
    below, divisor = random.choice([("", 1), ("/N", total), ("/(1 + k*I1)", 1 + 0 * rate("k"))])
    weights = {j: rate(f"b{j}") for j in range(n) if j == n - 1 or random.random() < 0.6}
    force = f"({' + '.join(f'b{j}*I{j}' for j in weights)}){below}"
    terms["S"] += ["L - force*S - (mu + v)*S"]
    terms["W"] += ["v*S - (1 - e)*force*W - mu*W"]
    exposed, fast = S + (1 - rate("e")) * (total - S), rate("f") * (random.random() < 0.5)
    for i, share, size in [(0, "(1 - f)*", 1 - fast), (1, "f*", fast)] if fast else [(0, "", 1)]:
        terms[f"I{i}"].append(f"+ {share}force*(S + (1 - e)*W)")
        for j, weight in weights.items():
            F[i, j] += size * weight * exposed / divisor
    if random.random() < 0.3:
        terms["S"].append(f"- h*mu*I{n - 1}")
        terms["I0"].append(f"+ h*mu*I{n - 1}")
        F[0, n - 1] += rate("h") * mu
    for j in range(n):
        onward = j + 1 if j + 1 < n else None
        other = random.choice([i for i in [*range(n), None] if i != j])
        p, a, T = rate(f"p{j}"), rate(f"a{j}"), rate(f"T{j}")
        second, size = random.choice(
            [(f"a{j}", a), (f"(1/T{j})", 1 / T), (f"(a{j} + T{j})", a + T)]
        )
        move(f"p{j}*a{j}", p * a, j, onward)
        move(f"(1 - p{j})*{second}", (1 - p) * size, j, other)
        terms[f"I{j}"].append(f"- mu*I{j}")
        V[j, j] += mu
    terms["R"].append("- mu*R")
    equations = {name: " ".join(parts) for name, parts in terms.items()}
    definitions = {"force": force, "N": " + ".join(terms)}
    R0 = max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))
    return " ".join(f"I{i}" for i in range(n)), equations, definitions, values, R0


@pytest.mark.parametrize("seed", range(15))
def test_a_random_model(check, seed):
    infected, equations, definitions, values, R0 = random_model(seed)
    random, text = (
        Random(seed),
        toml(infected, equations, definitions=definitions, parameters=values),
    )
    files = {"as written": text, "renamed": renamed(text, [*equations, *values], random)}
    for way, spelt in spellings(equations, definitions, random):
        files[way] = toml(infected, spelt, parameters=values)
    r0 = check(text)["r0"]
    for way, text in files.items():
        result = check(text)
        assert result.get("error") is None, way
        assert result["r0"]["value"] == pytest.approx(R0, rel=1e-9), way
        assert result["imbalances"] == result["other_splits"] == [], way
    where = "".join(f'{name} = "{e}"\n' for name, e in r0["where"].items())
    for factor, verdict in ("1", "agrees"), ("(1 + mu)", "differs"):
        printed = f'[definitions]\n{where}[published]\nR0 = "{factor}*({r0["formula"]})"'
        assert check(files[random.choice(["expanded", "factored"])] + printed)["verdict"] == verdict


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_published_model(check, path):
    data = tomllib.loads(path.read_text(encoding="utf-8"))
    infected, definitions = " ".join(data["infected"]), data.get("definitions", {})
    tables = {name: data[name] for name in ("parameters", "ranges") if name in data}
    tables["disease_free"] = data["disease_free"]
    plain = check(toml(infected, data["equations"], definitions=definitions, **tables))
    for way, spelt in spellings(data["equations"], definitions, Random(0)):
        result = check(toml(infected, spelt, definitions=definitions, **tables))
        assert result.get("error") is None, way
        assert result["r0"]["value"] == pytest.approx(plain["r0"]["value"], rel=1e-9), way
        assert result["imbalances"] == [], way
        assert len(result["other_splits"]) == len(plain["other_splits"]), way
