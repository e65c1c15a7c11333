"""JupyterLab opens and saves each notebook together with its text source, also after `make`."""

import os
import shutil

import jupytext
import pytest
from models import ROOT

from derivations.execution import as_text, execute
from derivations.reproduce import NOTEBOOKS


@pytest.fixture
def lab(tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path, dirs_exist_ok=True)
    return jupytext.TextFileContentsManager(root_dir=str(tmp_path))


def make_older(source):
    """Jupytext compares the two files only when the source is the older, as it is after `make`."""
    os.utime(source, (source.stat().st_mtime - 3600,) * 2)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_opens_and_saving_it_leaves_the_source_alone(tmp_path, lab, name):
    source = tmp_path / f"{name}.md"
    before = source.read_text(encoding="utf-8")
    make_older(source)
    opened = lab.get(f"{name}.ipynb")
    assert any(cell.get("outputs") for cell in opened["content"].cells)
    lab.save(opened, f"{name}.ipynb")
    assert source.read_text(encoding="utf-8") == before


def test_a_notebook_opens_after_it_was_edited_under_another_kernel_and_rerun(tmp_path, lab):
    opened = lab.get("start_here.ipynb")
    opened["content"].metadata.kernelspec.display_name = "Python [conda env]"
    opened["content"].cells = opened["content"].cells[:1]
    lab.save(opened, "start_here.ipynb")
    notebook = jupytext.read(tmp_path / "start_here.md")
    assert execute(notebook, tmp_path) is None
    (tmp_path / "start_here.ipynb").write_text(as_text(notebook), encoding="utf-8")
    make_older(tmp_path / "start_here.md")
    assert len(lab.get("start_here.ipynb")["content"].cells) == 1
