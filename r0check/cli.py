"""The checker's commands. Results go to standard output, and messages to standard error."""

import argparse
import gc
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from r0check.algebra.evaluate import precise
from r0check.errors import InputError, place
from r0check.judging.verification import Judgement, judge
from r0check.method.derivation import NextGeneration
from r0check.output.record import record
from r0check.output.terminal import printable, summary
from r0check.output.writing import write
from r0check.questions import Answers, solved_for, uncertainty_of
from r0check.reading.sources import DRAFT
from r0check.source import Source, open_source

AGREES, DIFFERS, UNUSABLE = 0, 1, 2
FAULT = "stopped by a fault in r0 itself"


class _Version(argparse.Action):
    """Unlike argparse's own, this looks the version up only when asked: that is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"r0 {version('r0-derivations')}")
        parser.exit()


def _add_verify(commands: Any) -> None:
    command = commands.add_parser(
        "verify",
        help="rederive a model's R0 and check what was published",
        epilog="Exits 0 if nothing is contradicted, 1 if something is, 2 if it cannot be judged.",
    )
    command.add_argument("models", nargs="+", metavar="FILE")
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
    command.add_argument(
        "--solve", metavar="NAME", help="find the value of this parameter that gives a chosen R0"
    )
    command.add_argument("--target", metavar="R0", help="the R0 for --solve (default: 1)")
    command.set_defaults(run=_verify)


def _add_draft(commands: Any) -> None:
    command = commands.add_parser(
        "draft", help="write what is read from a manuscript or SBML as a model file to correct"
    )
    command.add_argument("source", type=Path, metavar="FILE")
    command.add_argument("--out", type=Path, required=True, metavar="MODEL.toml")
    command.add_argument("--force", action="store_true", help="overwrite an existing file")
    command.set_defaults(run=_draft)


@precise()
def _draft(options: argparse.Namespace) -> int:
    from r0check.reading.draft import draft

    if options.out.suffix.lower() != ".toml":
        raise InputError(f"{options.out}: the name of a model file ends in .toml.")
    if options.out.exists() and not options.force:
        raise InputError(f"{options.out}: this exists. Use --force to overwrite it.")
    text, doubts = draft(options.source)
    write(options.out, text.encode(errors="replace"))
    for doubt in doubts:
        tell(f"Doubt: {doubt}")
    tell(f"Wrote {options.out}")
    return 0


def run_command(arguments: Sequence[str] | None, add_commands: Callable[[Any], None]) -> int:
    """Run `r0`. `add_commands` gets argparse's subparsers, to add commands with a default `run`."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="r0", description="Derive R0, and check a published one.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_verify(commands)
    _add_draft(commands)
    add_commands(commands)
    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except InputError as error:
        tell(f"r0: {error}")
        return UNUSABLE
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNUSABLE
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        tell(f"r0: {FAULT}: {error!r}")
        return UNUSABLE


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@precise()
def _verify(options: argparse.Namespace) -> int:
    if wrong := [item for item in options.set if "=" not in item]:
        raise InputError(f"--set {wrong[0]}: expected NAME=VALUE.")
    if options.report and len(options.models) > 1:
        raise InputError("--report takes one model file at a time.")
    if options.target is not None and options.solve is None:
        raise InputError("--target needs --solve NAME, the parameter that is to reach it.")
    status = AGREES
    for i, file in enumerate(options.models):
        if len(options.models) > 1 and not options.json:
            print(f"\n== {printable(file)}" if i else f"== {printable(file)}", flush=True)
        status = max(status, _verify_file(file, options))
    return status


def _verify_file(file: str, options: argparse.Namespace) -> int:
    try:
        source = open_source(file, dict(item.split("=", 1) for item in options.set))
        with place(file):
            judgement = _judge(source)
            answers = _answer(judgement.derived, options)
            result = record(judgement, answers)
    except Exception as error:  # an uncaught one would exit 1, which reads as a verdict
        message = str(error) if isinstance(error, InputError) else f"{file}: {FAULT}: {error!r}"
        tell(f"r0: {message}")
        if options.json:
            print(json.dumps({"file": file, "error": message}), flush=True)
        return UNUSABLE
    print(json.dumps({"file": file, **result}) if options.json else summary(result), flush=True)
    if options.report:
        _write_report(options.report, source, judgement, answers)
    return DIFFERS if judgement.contradicted else AGREES


def _judge(source: Source) -> Judgement:
    try:
        return judge(source.model, source.published)
    except InputError as error:
        if source.model.reading:  # its advice is about a model file, and there is none yet
            raise InputError(f"{error}\n{DRAFT}") from None
        raise


def _answer(derived: NextGeneration, options: argparse.Namespace) -> Answers:
    def progress(done: int, total: int) -> None:
        tell(f"Drawing from [uncertainty]: round {done + 1} of {total}")

    solved = None
    if options.solve is not None:
        solved = solved_for(derived, options.solve, options.target or 1)
    return Answers(options.type, solved, uncertainty_of(derived, progress))


def _write_report(path: Path, source: Source, judgement: Judgement, answers: Answers) -> None:
    if path.suffix.lower() not in (".html", ".htm") and path.exists():
        raise InputError(f"{path}: this exists and is no .html file, so it is kept.")
    gc.disable()  # Matplotlib makes so many objects that collecting takes a tenth of the time
    try:
        from r0check.output.report.page import page

        with place(source.file):
            report = page(judgement, source, answers)
    finally:
        gc.enable()
    write(path, report.encode(errors="replace"))
    tell(f"Wrote {path}")
