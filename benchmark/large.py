"""Model files of any size: those of examples/scale, and two with indices and tables."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def _file(infected: list[str], **tables: Mapping[str, str | float]) -> str:
    lines = [f"infected = {json.dumps(infected)}"]
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(x)}" for key, x in table.items())]
    return "\n".join(lines) + "\n"


def stages(n: int) -> str:
    numbers = range(1, n + 1)
    inflow = {i: f"nu{i - 1}*I{i - 1}" for i in numbers} | {1: "force*S"}
    values = {"Lambda": 0.02, "mu": 0.01}
    for i in numbers:
        values |= {f"beta{i}": (5 + i % 7) / 100, f"nu{i}": (50 + i % 5) / 100, f"d{i}": 0.001}
    return _file(
        [f"I{i}" for i in numbers],
        equations={"S": "Lambda - force*S - mu*S"}
        | {f"I{i}": f"{inflow[i]} - (nu{i} + d{i})*I{i}" for i in numbers},
        definitions={"force": " + ".join(f"beta{i}*I{i}" for i in numbers)},
        new_infections={"I1": "force*S"},
        disease_free={"S": "Lambda/mu"},
        parameters=values,
    )


def pram(n: int) -> str:
    ages, risks, ill = range(1, n + 1), (1, 2), ("NA", "MA", "NT", "H")
    groups = [(a, r, f"{a}_{r}") for r in risks for a in ages]
    values = {"beta": 0.035, "pi": 0.9, "theta": 0.4, "delta": 1.0, "tau": 0.7, "mu": 0.2}
    values |= {"s_1": 0.255, "s_2": 0.36, "h_1": 0.0127, "h_2": 0.0895}
    values |= {
        f"c_{a}_{k}": round((20 + a % 3) / n / (1 + abs(a - k)), 6) for a in ages for k in ages
    }
    equations, definitions = dict[str, str](), {}
    for a, r, g in groups:
        values[f"N_{g}"] = 1000 * (3 - r) + 37 * a
        equations |= {
            f"S_{g}": f"-force_{a}*S_{g}",
            f"E_{g}": f"force_{a}*S_{g} - pi*E_{g}",
            f"NA_{g}": f"(1 - s_{r})*pi*E_{g} - theta*NA_{g}",
            f"MA_{g}": f"s_{r}*pi*E_{g} - delta*MA_{g}",
            f"NT_{g}": f"delta*MA_{g} - tau*NT_{g}",
            f"H_{g}": f"h_{r}*tau*NT_{g} - mu*H_{g}",
        }
    for a in ages:
        definitions[f"ill_{a}"] = " + ".join(f"{x}_{a}_{r}" for x in ill for r in risks)
        met = " + ".join(f"c_{a}_{k}*ill_{k}/(N_{k}_1 + N_{k}_2)" for k in ages)
        definitions[f"force_{a}"] = f"beta*({met})"
    return _file(
        [f"{x}_{g}" for x in ("E", *ill) for _, _, g in groups],
        equations=equations,
        definitions=definitions,
        new_infections={f"E_{g}": f"force_{a}*S_{g}" for a, _, g in groups},
        disease_free={f"S_{g}": f"N_{g}" for _, _, g in groups},
        parameters=values,
    )


def _csv(path: Path, table: NDArray[np.float64], labels: list[str]) -> None:
    """With labels, and with six digits, as published matrices come."""
    heading = ",".join(["group", *labels] if table.ndim == 2 else ["group", "value"])
    rows = (",".join(f"{x:.6g}" for x in np.atleast_1d(row)) for row in table)
    path.write_text("\n".join([heading, *map(",".join, zip(labels, rows, strict=True))]) + "\n")


def _indexed(folder: Path, model: str, labels: list[str], **tables: NDArray[np.float64]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        _csv(folder / f"{name}.csv", table, labels)
        model += f'{name} = {{ file = "{name}.csv" }}\n'
    (folder / "model.toml").write_text(model.replace("SIZE", str(len(labels))))
    return folder / "model.toml"


AGES = """infected = ["E", "I"]
[indices]
a = SIZE
b = "a"
[equations]
"S[a]" = "-lambda[a]*S[a]"
"E[a]" = "lambda[a]*S[a] - sigma*E[a]"
"I[a]" = "sigma*E[a] - gamma[a]*I[a]"
"R[a]" = "gamma[a]*I[a]"
[definitions]
"lambda[a]" = "beta*u[a]*sum(C[a,b]*I[b]/N[b], b)"
[disease_free]
"S[a]" = "N[a]"
[parameters]
beta = 0.03
sigma = "1/3"
"""
PATCHES = """infected = ["E", "I"]
[indices]
i = SIZE
j = "i"
[equations]
"S[i]" = "A[i] - beta[i]*S[i]*I[i] - d*S[i] + delta*R[i] + sum(m[j,i]*S[j] - m[i,j]*S[i], j)"
"E[i]" = "beta[i]*S[i]*I[i] - (alpha + d)*E[i] + sum(m[j,i]*E[j] - m[i,j]*E[i], j)"
"I[i]" = "alpha*E[i] - (gamma[i] + d)*I[i] + sum(ill[j,i]*I[j] - ill[i,j]*I[i], j)"
"R[i]" = "gamma[i]*I[i] - (d + delta)*R[i] + sum(m[j,i]*R[j] - m[i,j]*R[i], j)"
[parameters]
d = 0.01
alpha = 0.25
delta = 0.005
"""


def ages(n: int, folder: Path) -> Path:
    """SEIR with a full contact matrix."""
    random = np.random.default_rng(n)
    people, gaps = random.uniform(2e4, 6e4, n), np.subtract.outer(range(n), range(n))
    met = random.uniform(0.5, 1, (n, n)) / (1 + abs(gaps))
    contacts = (met + met.T) * people / people.mean()
    rates = {"u": random.uniform(0.4, 1, n), "gamma": random.uniform(0.15, 0.25, n)}
    return _indexed(folder, AGES, list(map(str, range(n))), C=contacts, N=people, **rates)


def patches(n: int, folder: Path) -> Path:
    """SEIRS with travel between every two patches, and a disease-free state to solve for."""
    random = np.random.default_rng(n)
    travel, ill = random.uniform(0, 0.1 / n, (2, n, n)) * (1 - np.eye(n))
    rates = {"beta": random.uniform(1e-4, 4e-4, n), "gamma": random.uniform(0.1, 0.25, n)}
    labels = [f"patch {i + 1}" for i in range(n)]
    return _indexed(
        folder, PATCHES, labels, m=travel, ill=ill / 4, A=random.uniform(2, 20, n), **rates
    )
