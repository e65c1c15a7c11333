"""Runs every measurement side by side, and rewrites the results in docs/speed.md."""

import argparse
import importlib.util
import math
import os
import platform
import signal
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from statistics import median

import matplotlib as mpl
from matplotlib.figure import Figure

from benchmark import large
from benchmark.contenders import CONTENDERS, DRAWS
from r0check.output.markdown import paragraphs, table
from r0check.output.plots import STYLE, render

ROOT = Path(__file__).resolve().parents[1]
PAGE, MARK = ROOT / "docs" / "speed.md", "<!-- make bench rewrites what follows -->"
R0, BASELINE = [sys.executable, "-m", "derivations"], [sys.executable, "-c", "import sympy"]
UNCERTAIN = ROOT / "examples" / "vdw_2002_tb_treatment.toml"
Times = dict[Path, dict[str, float]]


def process(command: list[str]) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    launcher = [sys.executable, "-m", "benchmark.process", *command]
    seconds, megabytes = map(float, subprocess.check_output(launcher, cwd=ROOT).split())
    return seconds, megabytes


def against_import(model: Path, pairs: int, *options: str) -> tuple[float, float]:
    """`r0 verify --json` over `import sympy`, and its megabytes: medians of back-to-back pairs."""
    command = [*R0, "verify", str(model), "--json", *options]
    runs = [(process(command), process(BASELINE)) for _ in range(pairs)]
    return median(ours[0] / base[0] for ours, base in runs), median(ours[1] for ours, _ in runs)


def timed(task: str, who: str, model: Path, limit: float) -> float:
    """The median of three cold runs, or one that takes over a second. Infinite past the limit."""
    command = [sys.executable, "-m", "benchmark.contenders", task, who, str(model), str(limit)]
    runs: list[float] = []
    while len(runs) < 3 and max(runs, default=0.0) < 1:
        done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
        if done.returncode == -signal.SIGALRM:
            return math.inf
        if done.returncode:
            sys.exit(done.stderr)
        runs.append(float(done.stdout))
    return median(runs)


def is_installed(who: str) -> bool:
    return who != "pyR0compute" or bool(importlib.util.find_spec(who.lower()))


def size(model: Path) -> int:
    return len(tomllib.loads(model.read_text(encoding="utf-8"))["infected"])


def family(model: Path) -> str:
    return model.stem.split("_")[0]


def race(limit: float) -> Times:
    names = list(filter(is_installed, CONTENDERS))
    times: Times = {}
    for model in sorted(ROOT.glob("examples/scale/*.toml"), key=lambda m: (family(m), size(m))):
        print(f"Timing {model.stem}…", file=sys.stderr)
        smaller = [row for other, row in times.items() if family(other) == family(model)]
        given_up = {who for row in smaller for who in row if math.isinf(row[who])}
        times[model] = {
            who: timed("formula", who, model, limit) for who in names if who not in given_up
        }
    return times


def race_table(times: Times, limit: float, pairs: int) -> str:
    rows = []
    for model, row in times.items():
        cells = ["not run" if who not in row else f"{row[who]:.3g}" for who in CONTENDERS]
        peer = min((row[who] for who in row if who != "r0"), default=math.inf)
        lead = f"{peer / row['r0']:.0f}×" if peer < math.inf else ""
        cells = [cell.replace("inf", f"> {limit:g}") for cell in cells]
        rows.append(
            [model.stem, str(size(model)), *cells, lead, f"{against_import(model, pairs)[0]:.2f}×"]
        )
    seconds = [f"{who} (s)" for who in CONTENDERS]
    return table(["Model", "Infected states", *seconds, "Lead", "Whole process"], rows)


def plot(times: Times, limit: float) -> Figure:
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(7.2, 3.2))
        panels = figure.subplots(1, 3, sharey=True)
        for axes, name in zip(panels, ("stages", "relapse", "groups"), strict=True):
            for who, marker in zip(CONTENDERS, "os^", strict=True):
                by_size = {
                    size(m): t[who] for m, t in times.items() if family(m) == name and who in t
                }
                shown = [min(seconds, limit) for seconds in by_size.values()]
                axes.loglog(list(by_size), shown, marker=marker, ms=5, label=who)
            axes.axhline(limit, color="black", lw=0.9, ls=":", label="stopped at the time limit")
            sizes = [size(model) for model in times if family(model) == name]
            axes.set_xticks(sizes, list(map(str, sizes)))
            axes.set_xticks([], minor=True)
            axes.set(title=name, xlabel="Infected states")
        panels[0].set_ylabel("Time to the formula (s)")
        figure.legend(*panels[0].get_legend_handles_labels(), ncols=4, loc="outside upper center")
    return figure


def growth_table(folder: Path, repeats: int) -> str:
    rows = []
    for build, unit, n in (large.stages, "stages", 200), (large.pram, "ages in the PRAM", 7):
        figures = []
        for count in n, 10 * n:
            (path := folder / "model.toml").write_text(build(count))
            runs = [process([*R0, "verify", str(path), "--json"]) for _ in range(repeats)]
            figures.append((path.stat().st_size / 1e3, *map(median, zip(*runs, strict=True))))
        cells = [f"{a:.3g} → {b:.3g} ({b / a:.1f}×)" for a, b in zip(*figures, strict=True)]
        rows.append([f"{n} → {10 * n} {unit}", *cells])
    return table(["Model", "Text (kB)", "Time (s)", "Memory (MB)"], rows)


def kinds_table(folder: Path, pairs: int) -> str:
    report = ["--report", str(folder / "report.html")]
    jobs = [
        ("SEIR in 85 ages, from CSV files", large.ages(85, folder / "85"), [], "2×"),
        ("SEIR in 160 ages", large.ages(160, folder / "160"), [], ""),
        ("SEIRS on 1,000 patches", large.patches(1000, folder / "1000"), [], "10×, 500 MB"),
        ("The PRAM, with indices", ROOT / "examples" / "kinds" / "pram.toml", [], ""),
        ("Host and vector, with seasons", ROOT / "benchmark" / "seasonal.toml", [], "5×"),
        (f"`{UNCERTAIN.stem}` with `--report`", UNCERTAIN, report, "4×"),
    ]
    rows = []
    for name, model, options, target in jobs:
        print(f"Timing {name}…", file=sys.stderr)
        ratio, megabytes = against_import(model, pairs, *options)
        rows.append([name, f"{ratio:.2f}×", f"{megabytes:.0f}", target])
    return table(["Model", "Whole process", "Memory (MB)", "Target"], rows)


def draws_sentence() -> str:
    names = filter(is_installed, ("r0", "pyR0compute"))
    ours, *peer = (timed("draws", who, UNCERTAIN, 600) for who in names)
    beside = f", and {peer[0]:.2f} s in pyR0compute ({peer[0] / ours:.1f}×)" if peer else ""
    task = f"{DRAWS:,} draws for `{UNCERTAIN.stem}`, with PRCC and Sobol indices"
    return f"{task}, take {ours:.2f} s{beside}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a limit of 5 s, and fewer repeats")
    parser.add_argument("--limit", type=float, help="seconds allowed to each contender (60)")
    options = parser.parse_args()
    limit, pairs = options.limit or (5 if options.quick else 60), 3 if options.quick else 5
    times = race(limit)
    published = {m.stem: against_import(m, pairs)[0] for m in ROOT.glob("examples/*.toml")}
    slowest = max(published, key=published.__getitem__)
    with tempfile.TemporaryDirectory() as folder:
        results = paragraphs(
            f"Measured on {os.cpu_count()} cores ({platform.machine()}, {platform.system()}) with "
            f"Python {platform.python_version()}, where `import sympy` takes "
            f"{median(process(BASELINE)[0] for _ in range(pairs)):.2f} s. The limit was "
            f"{limit:g} s, and a whole process is the median of {pairs} pairs.",
            race_table(times, limit, pairs),
            "![Time to the formula against the number of infected states](speed.png)",
            f"On the {len(published)} published models, the whole process takes "
            f"{min(published.values()):.2f}× to {published[slowest]:.2f}× (`{slowest}`).",
            kinds_table(Path(folder), pairs),
            draws_sentence(),
            "At ten times the size, as a whole process, with a symbol for each cell:",
            growth_table(Path(folder), 1 if options.quick else 3),
            f"`r0 reproduce` takes {process([*R0, 'reproduce', '--out', folder])[0]:.0f} s.",
        )
    PAGE.with_suffix(".png").write_bytes(render(plot(times, limit), "png"))
    method = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    PAGE.write_text(f"{method}{MARK}\n\n{results}\n", encoding="utf-8")
    print(results)


if __name__ == "__main__":
    main()
