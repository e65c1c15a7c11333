"""Running a notebook's cells in this process, as it is or with a mistake planted in it."""

import contextlib
import re
import shutil
from dataclasses import dataclass, field
from unittest import mock

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from models import ROOT

import derivations
import derivations.notebook as nb
from derivations.notebook import display
from r0check.bridge import to_sympy

FOLDER = ROOT / "notebooks"


@dataclass
class Run:
    names: dict = field(default_factory=dict)  # the notebook's variables
    verdicts: dict = field(default_factory=dict)  # by statement
    shown: list = field(default_factory=list)  # the Markdown of its outputs
    failure: str | None = None  # the message of the assertion that stopped it

    def digits(self, code, like):
        """The numbers that `code` gives, each with as many decimals as its match in `like`."""
        numbers = np.array(eval(code, self.names), float).ravel()
        places = [len(x.partition(".")[2]) for x in like.split()]
        return " ".join(f"{x:.{n}f}" for x, n in zip(numbers, places, strict=True))


def run(name, tmp_path, file="", old="", new="", source=FOLDER):
    """Run a copy in which `new` replaces `old` in `file`. Figures are built, but not rendered."""
    folder = shutil.copytree(source, tmp_path / "copy", ignore=shutil.ignore_patterns("*.ipynb"))
    if file:
        text = (folder / file).read_text(encoding="utf-8")
        assert text.count(old) == 1, f"{old} occurs {text.count(old)} times in {file}"
        (folder / file).write_text(text.replace(old, new), encoding="utf-8")
    result = Run()

    def record(data, metadata):
        result.shown.append(data["text/markdown"])
        if verdict := metadata.get("verdict"):
            result.verdicts[verdict["statement"]] = verdict

    def sliders(draw, **ranges):
        draw(**{name: start for name, (_, start, _) in ranges.items()})

    unrendered = dict.fromkeys(["publish", "flow_diagram"], lambda *_, **__: None)
    with (
        contextlib.chdir(folder),
        mpl.rc_context(),
        mock.patch.multiple(nb, sliders=sliders, **unrendered),
        mock.patch.object(display, "publish_display_data", record),
    ):
        try:
            for cell in jupytext.read(folder / f"{name}.md").cells:
                if cell.cell_type == "code":
                    exec(cell.source, result.names)
        except AssertionError as failure:
            result.failure = str(failure)
        finally:
            plt.close("all")
    return result


def displayed(name, tmp_path):
    """The equations that a notebook sets in LaTeX before any code, read back into SymPy."""
    text = (FOLDER / f"{name}.md").read_text(encoding="utf-8")
    block = re.search(r"\\begin\{aligned\}(.*?)\\end\{aligned\}", text, re.DOTALL)[1]
    tables = {"equations": [], "definitions": []}
    for left, right in (map(str.strip, row.split("&=")) for row in block.split("\\\\")):
        tables["equations" if "dt" in left else "definitions"].append(f"'{left}' = '{right}'")
    lines = [line for table, rows in tables.items() for line in (f"[{table}]", *rows)]
    (tmp_path / "shown.toml").write_text("\n".join(lines), encoding="utf-8")
    model = derivations.load(tmp_path / "shown.toml")._source.model
    return {state: to_sympy(rate) for state, rate in model.equations.items()}
