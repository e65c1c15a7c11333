"""One timing in a process of its own: `python -m benchmark.contenders TASK WHO MODEL.toml LIMIT`.

Each contender is given the split and the disease-free state. Imports are not timed. Our time to the
formula includes parsing the formulas, and the peers' does not. Past the limit, the process ends.
"""

import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy as sp

from r0check.algebra.printing import Text
from r0check.bridge import to_sympy
from r0check.method.derivation import NextGeneration
from r0check.output.record import short_names
from r0check.reading.files import decode, parse_toml, read_bytes
from r0check.reading.model_file import read_model

Data = dict[str, Any]
DRAWS = 2**17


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


def _intervals(data: Data) -> dict[str, tuple[Fraction, Fraction]]:
    """A fifth either way, for every parameter."""
    values = read_model(data, {})[0].values
    return {name: (value * 4 / 5, value * 6 / 5) for name, value in values.items()}


def our_draws(data: Data) -> Callable[[], object]:
    from r0check.method.uncertainty import propagate

    derived = NextGeneration(replace(read_model(data, {})[0], uncertainty=_intervals(data)))

    def run() -> None:
        if len(propagate(derived).draws) != DRAWS:
            sys.exit(f"the comparison is for {DRAWS} draws")

    return run


def pyr0compute_draws(data: Data) -> Callable[[], object]:
    """The same draws and indices, with its check of monotonicity and its bootstrap left out."""
    from pyr0compute import R0Model
    from scipy import stats  # noqa: F401

    infected, odes, new, healthy = _in_sympy(data)
    model = R0Model(odes, infected, new_infections=new, dfe=healthy)
    used = {str(symbol) for symbol in model.R0.free_symbols}
    ends = {
        name: tuple(map(float, pair)) for name, pair in _intervals(data).items() if name in used
    }
    return lambda: (
        model.prcc(ends, n=DRAWS, seed=0, check_monotonicity=False),
        model.sobol_indices(ends, n=DRAWS // 2, seed=0, confidence_level=None),
    )


CONTENDERS = {"r0": ours, "pyR0compute": pyr0compute, "SymPy": plain_sympy}
TASKS = {"formula": CONTENDERS, "draws": {"r0": our_draws, "pyR0compute": pyr0compute_draws}}

if __name__ == "__main__":
    task, who, file, limit = sys.argv[1:]
    job = TASKS[task][who](parse_toml(decode(read_bytes(file))))
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    started = time.perf_counter()
    job()
    print(time.perf_counter() - started)
