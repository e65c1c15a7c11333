"""The `r0` command: the checker's own commands, and the two that run notebooks."""

import argparse
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import r0check


def main(arguments: Sequence[str] | None = None) -> int:
    return r0check.run_command(arguments, _add_commands)


def _add_commands(commands: Any) -> None:
    command = commands.add_parser("notebook", help="write a model's derivation as a notebook")
    command.add_argument("model", metavar="FILE")
    command.add_argument("--out", type=Path, required=True, metavar="FILE.ipynb")
    command.add_argument("--force", action="store_true", help="overwrite the file if it exists")
    command.set_defaults(run=_notebook)

    command = commands.add_parser("reproduce", help="run the four papers' notebooks")
    command.add_argument("--out", type=Path, required=True, metavar="DIR")
    command.set_defaults(run=_reproduce)


def _notebook(options: argparse.Namespace) -> int:
    from derivations.execution import as_text, execute

    if options.out.suffix != ".ipynb":
        raise r0check.InputError(f"{options.out}: the name of a notebook ends in .ipynb.")
    if os.path.lexists(options.out) and not options.force:
        advice = "Choose another name, or add --force to overwrite it."
        raise r0check.InputError(f"{options.out} exists. {advice}")
    notebook = r0check.supplement(options.model)
    r0check.tell("Running the notebook…")
    with tempfile.TemporaryDirectory() as folder:
        if error := execute(notebook, Path(folder)):
            cause = f"the notebook does not run, so it was not written: {error}"
            raise r0check.InputError(f"{options.model}: {cause}")
    r0check.write(options.out, as_text(notebook).encode())
    r0check.tell(f"Wrote {options.out}")
    return 0


def _reproduce(options: argparse.Namespace) -> int:
    from derivations.reproduce import reproduce

    return 0 if reproduce(options.out, r0check.tell) else 1
