"""What users stored with version 1 of the formats still runs, unchanged."""

import io
import json
import os
import subprocess
import sys
import tarfile

import nbformat
import pytest
from lessons import run
from models import ROOT

from derivations.execution import execute

COMMIT = "e312fc8"


@pytest.fixture
def released(tmp_path):
    command = ["git", "archive", COMMIT, "derivations", "notebooks", "examples", "verdicts.json"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("this copy has no git history")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["start_here", "grunnill", "vector_borne", "hoover", "pram"])
def test_a_notebook_runs_and_keeps_its_verdicts(released, name):
    now = run(name, released, source=released / "notebooks")
    assert now.failure is None
    stored = json.loads((released / "verdicts.json").read_bytes())
    assert [(label, entry["verdict"]) for label, entry in now.verdicts.items()] == [
        (entry["statement"], entry["verdict"]) for entry in stored if entry["paper"] == name
    ]


def test_a_generated_notebook_runs(released):
    model = "examples/arino_lecture_vector_host.toml"
    command = [sys.executable, "-m", "derivations", "notebook", model, "--out", "out/old.ipynb"]
    subprocess.run(command, cwd=released, env=os.environ | {"PYTHONPATH": "."}, check=True)
    assert execute(nbformat.read(released / "out/old.ipynb", 4), released / "out") is None
