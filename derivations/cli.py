"""The `r0` command. Results go to standard output, and messages to standard error."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from r0check.api import load, verify
from r0check.errors import InputError, place
from r0check.output.record import record
from r0check.output.terminal import printable, summary
from r0check.output.writing import write

AGREES, DIFFERS, UNUSABLE = 0, 1, 2
FAULT = "stopped by a fault in r0 itself"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="r0", description="Derive R0, and check a published one.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser(
        "verify",
        help="rederive a model's R0 and check what was published",
        epilog="Exits 0 if nothing is contradicted, 1 if something is, 2 if it cannot be judged.",
    )
    command.add_argument("models", nargs="+", metavar="MODEL.toml")
    command.add_argument("--json", action="store_true", help="print one JSON object for each file")
    command.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter"
    )
    command.add_argument(
        "--report", type=Path, metavar="FILE.html", help="also write a page to attach"
    )
    command.add_argument(
        "--type",
        action="append",
        default=[],
        metavar="STATE",
        help="add the type reproduction number of this state; repeat it for a set of states",
    )
    command.set_defaults(run=_verify)

    command = commands.add_parser("notebook", help="write a model's derivation as a notebook")
    command.add_argument("model", metavar="MODEL.toml")
    command.add_argument("--out", type=Path, required=True, metavar="FILE.ipynb")
    command.add_argument("--force", action="store_true", help="overwrite the file if it exists")
    command.set_defaults(run=_notebook)

    command = commands.add_parser(
        "reproduce", help="run the four papers' notebooks, and print the verdicts"
    )
    command.add_argument("--out", type=Path, required=True, metavar="DIR")
    command.set_defaults(run=_reproduce)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except InputError as error:
        _tell(f"r0: {error}")
        return UNUSABLE
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNUSABLE
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        _tell(f"r0: {FAULT}: {error!r}")
        return UNUSABLE


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _verify(options: argparse.Namespace) -> int:
    if wrong := [item for item in options.set if "=" not in item]:
        raise InputError(f"--set {wrong[0]}: expected NAME=VALUE.")
    if options.report and len(options.models) > 1:
        raise InputError("--report takes one model file at a time.")
    settings, status = dict(item.split("=", 1) for item in options.set), AGREES
    for i, file in enumerate(options.models):
        try:
            paper = load(file, settings)
            found = verify(paper)._judgement
            with place(file):
                result = record(found, options.type)
        except Exception as error:  # an uncaught one would exit 1, which reads as a verdict
            fault = f"{file}: {FAULT}: {error!r}"
            message = str(error) if isinstance(error, InputError) else fault
            _tell(f"r0: {message}")
            if options.json:
                print(json.dumps({"file": file, "error": message}), flush=True)
            status = UNUSABLE
            continue
        heading = "\n" * bool(i) + f"== {printable(file)}\n" * (len(options.models) > 1)
        print(
            json.dumps({"file": file, **result}) if options.json else heading + summary(result),
            flush=True,
        )
        status = max(status, DIFFERS if found.contradicted else AGREES)
        if options.report:
            from r0check.output.report import page

            if options.report.suffix.lower() not in (".html", ".htm") and options.report.exists():
                raise InputError(
                    f"{options.report}: this exists and is no .html file, so it is kept."
                )
            with place(file):
                report = page(found, Path(file).name, paper._checksum, settings)
            write(options.report, report.encode(errors="replace"))
            _tell(f"Wrote {options.report}")
    return status


def _notebook(options: argparse.Namespace) -> int:
    from r0check.output.notebook import notebook

    if options.out.suffix != ".ipynb":
        raise InputError(f"{options.out}: the name of a notebook ends in .ipynb.")
    if os.path.lexists(options.out) and not options.force:
        raise InputError(
            f"{options.out} exists. Choose another name, or add --force to overwrite it."
        )
    found = verify(options.model)._judgement
    _tell("Running the notebook…")
    with place(options.model):
        text = notebook(found)
    write(options.out, text.encode())
    _tell(f"Wrote {options.out}")
    return 0


def _reproduce(options: argparse.Namespace) -> int:
    from derivations.reproduce import reproduce

    return 0 if reproduce(options.out, _tell) else 1
