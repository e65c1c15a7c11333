"""Model files for the tests, and an evaluator that shares no code with the package."""

import json
import math
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
SEIR_R0 = "beta*sigma/((sigma + mu)*(gamma + mu))"


def toml(infected, equations, R0=None, **tables):
    """A table may be a dict, or text such as "a = b; c = d"."""
    tables = {"equations": equations, **tables}
    tables = {
        name: dict(map(str.strip, line.split("=")) for line in table.split(";"))
        if isinstance(table, str)
        else dict(table)
        for name, table in tables.items()
    }
    if R0:
        tables.setdefault("published", {})["R0"] = R0
    lines = [f"infected = {json.dumps(infected.split())}"]
    for name, table in tables.items():
        lines += [
            f"[{name}]",
            *(f"{key} = {json.dumps(x, ensure_ascii=False)}" for key, x in table.items()),
        ]
    return "\n".join(lines) + "\n"


def seir(R0=SEIR_R0, **tables):
    tables = {
        "definitions": "N = S + E + I + R; lambda = beta*I/N",
        "parameters": {
            "Lambda": 10,
            "beta": 0.5,
            "sigma": "1/5.2",
            "gamma": 0.1,
            "mu": "1/(70*365)",
        },
    } | tables
    equations = """S = Lambda - lambda*S - mu*S; E = lambda*S - (sigma + mu)*E;
        I = sigma*E - (gamma + mu)*I; R = gamma*I - mu*R"""
    return toml("E I", equations, R0, **tables)


def example(name, *without):
    text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    for table in without:
        text = re.sub(rf"(?ms)^\[{table}\]\n.*?(?=^\[|\Z)", "", text)
    return text


def evaluate(formula, values, where=None):
    """By Python's own arithmetic. `where` lists each name after those that it uses."""
    known = {"_sqrt": math.sqrt, "_exp": math.exp, "_log": math.log, "_Max": max, "_Min": min}
    known |= {f"_{name}": value for name, value in values.items()}
    for name, text in [*(where or {}).items(), ("", formula)]:
        known[f"_{name}"] = eval(
            re.sub(r"\b([A-Za-z]\w*)", r"_\1", str(text)).replace("^", "**"), known
        )
    return known["_"]


def values_of(text):
    return {name: evaluate(x, {}) for name, x in tomllib.loads(text)["parameters"].items()}


def case(name):
    """A small model file whose first line says what is right."""
    return (ROOT / "tests" / "cases" / f"{name}.toml").read_text(encoding="utf-8")
