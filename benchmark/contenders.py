"""One timing in a process of its own: `python -m benchmark.contenders WHO MODEL.toml`.

Each contender is given the split and the disease-free state. Imports are not timed. Our time
includes parsing the formulas, and the peers' does not.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import sympy as sp

from r0check.algebra.printing import Text
from r0check.bridge import to_sympy
from r0check.method.derivation import NextGeneration
from r0check.output.record import short_names
from r0check.reading.files import decode, parse_toml, read_bytes
from r0check.reading.model_file import read_model

Data = dict[str, Any]


def ours(data: Data) -> Callable[[], object]:
    def run() -> object:
        derived = NextGeneration(read_model(data, {})[0])
        printer = Text(short_names(derived, derived.R0))
        return printer(derived.R0), [printer.meaning(part) for part in printer.names]

    return run


def _in_sympy(data: Data) -> tuple[list[Any], dict[Any, Any], dict[Any, Any], dict[Any, Any]]:
    model = read_model(data, {})[0]
    odes, new, healthy = (
        {sp.Symbol(name): to_sympy(e) for name, e in table.items()}
        for table in (model.equations, model.new_infections, model.disease_free)
    )
    return list(map(sp.Symbol, model.infected)), odes, new, dict.fromkeys(odes, 0) | healthy


def plain_sympy(data: Data) -> Callable[[], object]:
    infected, odes, new, healthy = _in_sympy(data)

    def run() -> object:
        gains = sp.Matrix([new.get(x, 0) for x in infected])
        losses = gains - sp.Matrix([odes[x] for x in infected])
        F, V = (rates.jacobian(infected).subs(healthy) for rates in (gains, losses))
        return (F * V.inv()).eigenvals()

    return run


def pyr0compute(data: Data) -> Callable[[], object]:
    from pyr0compute import R0Model

    infected, odes, new, healthy = _in_sympy(data)
    return lambda: R0Model(odes, infected, new_infections=new, dfe=healthy).R0


CONTENDERS = {"r0": ours, "pyR0compute": pyr0compute, "SymPy": plain_sympy}

if __name__ == "__main__":
    job = CONTENDERS[sys.argv[1]](parse_toml(decode(read_bytes(sys.argv[2]))))
    started = time.perf_counter()
    job()
    print(time.perf_counter() - started)
