"""Running a notebook's cells in this process, as it is or with a mistake planted in it."""

import contextlib
import shutil
from dataclasses import dataclass, field
from unittest import mock

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from models import ROOT

import derivations.notebook as nb
from derivations.notebook import display

FOLDER = ROOT / "notebooks"


@dataclass
class Run:
    names: dict = field(default_factory=dict)  # the notebook's variables
    verdicts: dict = field(default_factory=dict)  # by statement
    failure: str | None = None  # the message of the assertion that stopped it

    def digits(self, code, like):
        """The numbers that `code` gives, each with as many decimals as its match in `like`."""
        numbers = np.array(eval(code, self.names), float).ravel()
        places = [len(x.partition(".")[2]) for x in like.split()]
        return " ".join(f"{x:.{n}f}" for x, n in zip(numbers, places, strict=True))


def run(name, tmp_path, file="", old="", new=""):
    """Run a copy in which `new` replaces `old` in `file`. Figures are built, but not rendered."""
    folder = shutil.copytree(FOLDER, tmp_path / "copy", ignore=shutil.ignore_patterns("*.ipynb"))
    if file:
        text = (folder / file).read_text(encoding="utf-8")
        assert text.count(old) == 1, f"{old} occurs {text.count(old)} times in {file}"
        (folder / file).write_text(text.replace(old, new), encoding="utf-8")
    result = Run()

    def record(data, metadata):
        if verdict := metadata.get("verdict"):
            result.verdicts[verdict["statement"]] = verdict

    unrendered = dict.fromkeys(["publish", "flow_diagram", "sliders"], lambda *_, **__: None)
    with (
        contextlib.chdir(folder),
        mpl.rc_context(),
        mock.patch.multiple(nb, **unrendered),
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
