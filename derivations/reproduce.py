"""`r0 reproduce`: run the notebooks from their text sources, and collect the verdicts."""

import json
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jupytext
import nbformat

from derivations.execution import Notebook, as_text, execute, fingerprint, noted
from r0check import write

PAPERS = ("grunnill", "vector_borne", "hoover", "pram")
NOTEBOOKS = ("start_here", *PAPERS)
REACH = {True: "reaches R0", False: "does not reach R0", None: "not traced to R0"}
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the sources inside the package, and a checkout beside it.
SOURCES = (
    _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
)


def reproduce(out: Path, tell: Callable[[str], None]) -> bool:
    """Write the notebooks, figures and verdicts under `out`. True if every notebook ran through."""
    folder = out / "notebooks"
    for source in sorted([*SOURCES.glob("data/*.*"), *SOURCES.glob("printed/*.toml")]):
        target = folder / source.relative_to(SOURCES)
        if not target.is_file():
            write(target, source.read_bytes())
        elif target.read_bytes() != source.read_bytes():
            tell(f"Using your version of {target}. Delete it to get ours back.")

    def run(name: str) -> tuple[Notebook, str | None]:
        tell(f"Running {name}…")
        started, notebook = time.monotonic(), jupytext.read(SOURCES / f"{name}.md")
        error, target = execute(notebook, folder), folder / f"{name}.ipynb"
        if _is_edited(target, notebook):
            fresh = _free_name(target, notebook)
            tell(f"Kept your edited {target}. This run is in {fresh.name}.")
            target = fresh
        write(target, as_text(notebook).encode())
        took = time.monotonic() - started
        tell(f"{name} FAILED: {error}" if error else f"Finished {name} in {took:.0f} s")
        return notebook, error

    with ThreadPoolExecutor(len(PAPERS)) as pool:  # the short start_here fills the last gap
        results = list(pool.map(run, NOTEBOOKS[::-1]))[::-1]
    verdicts = [
        o.metadata["verdict"] for notebook, _ in results for _, o in noted(notebook, "verdict")
    ]
    text = json.dumps(verdicts, indent=1, ensure_ascii=False, sort_keys=True)
    write(out / "verdicts.json", text.encode() + b"\n")
    print(_summary(verdicts))
    tell(f"\nThe reasons are in {out / 'verdicts.json'}, and at the end of each notebook.")
    return not any(error for _, error in results)


def _is_edited(path: Path, fresh: Notebook) -> bool:
    """Whether a file holds cells other than those of this run, or of the run that wrote it."""
    if not path.exists():
        return False
    try:
        there = nbformat.read(path, as_version=4)
        return fingerprint(there) not in (there.metadata.get("source_sha256"), fingerprint(fresh))
    except Exception:  # whatever it is, it is not ours to replace
        return True


def _free_name(path: Path, fresh: Notebook) -> Path:
    while _is_edited(path, fresh):
        path = path.with_suffix(".fresh.ipynb")
    return path


def _summary(verdicts: list[dict[str, Any]]) -> str:
    lines = []
    for paper in PAPERS:
        own = [entry for entry in verdicts if entry["paper"] == paper]
        counts = Counter(entry["verdict"] for entry in own)
        tally = (
            f"{counts['agrees']} agree, {counts['differs']} differ, {counts['illegible']} illegible"
        )
        lines.append(f"\n{paper}: {tally}")
        for entry in own:
            reach = "" if entry["verdict"] == "agrees" else REACH[entry["reaches_r0"]]
            verdict = f"{entry['verdict']:10} {entry['kind'] or '':9}"
            lines.append(f"  {verdict} {entry['statement']:38} {reach}".rstrip())
    return "\n".join(
        [*lines, "\nOur texts are machine conversions: a discrepancy may be our copy's."]
    )
