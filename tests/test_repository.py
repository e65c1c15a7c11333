"""The packaging, and `r0 reproduce` from an installed wheel."""

import json
import subprocess
import sys
import tomllib
import zipfile

import nbformat
import pytest
import yaml
from models import ROOT

from derivations.reproduce import NOTEBOOKS


def load(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def test_the_conda_environment_is_in_step_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    *listed, pip = load("environment.yml")["dependencies"]
    known = {*project["dependencies"], *extras["lab"], "pip", "python" + project["requires-python"]}
    assert set(listed) <= known and pip["pip"][:2] == ["-c constraints.txt", "-e ."]
    assert set(pip["pip"][2:]) <= set(extras["test"])
    assert not any("==" in requirement for requirement in project["dependencies"])
    assert load("CITATION.cff")["version"] == project["version"]


def test_the_manifest_lists_every_figure():
    assert (ROOT / "codecheck.yml").read_text(encoding="utf-8").startswith("---\n")
    listed = {entry["file"] for entry in load("codecheck.yml")["manifest"]} - {"verdicts.json"}
    drawn = {f"figures/{path.name}" for path in (ROOT / "figures").iterdir()}
    assert drawn == listed | {name.replace(".png", ".pdf") for name in listed}


def test_a_wheel_reproduces_anywhere_twice_alike_and_keeps_an_edited_notebook(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    out, environment = (
        tmp_path / "my results",
        {"PYTHONPATH": str(tmp_path / "installed"), "HOME": str(tmp_path)},
    )

    def reproduce():
        code = "import derivations.cli as c; assert 'installed' in c.__file__; raise SystemExit(c.main())"
        command = [sys.executable, "-c", code, "reproduce", "--out", out.name]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done, {path.relative_to(out): path.read_bytes() for path in out.rglob("*.*")}

    done, first = reproduce()
    verdicts = json.loads((out / "verdicts.json").read_bytes())
    assert verdicts == json.loads((ROOT / "verdicts.json").read_bytes())
    assert (
        all(entry["statement"] in done.stdout for entry in verdicts)
        and "Running pram" in done.stderr
    )
    assert {p.name for p in out.glob("figures/*")} == {p.name for p in ROOT.glob("figures/*")}
    assert {p.stem for p in out.glob("notebooks/*.ipynb")} == set(NOTEBOOKS)

    edited = out / "notebooks" / "hoover.ipynb"
    notebook = nbformat.read(edited, as_version=4)
    notebook.cells[0].source += " My note."
    nbformat.write(notebook, edited)
    done, second = reproduce()
    assert b"My note." in second.pop(edited.relative_to(out)) and "Kept your edited" in done.stderr
    second[edited.relative_to(out)] = second.pop(
        edited.with_suffix(".fresh.ipynb").relative_to(out)
    )
    assert second == first


@pytest.mark.parametrize(("page", "verdict"), [("referee", "differs"), ("model-file", "agrees")])
def test_the_manuals_model_files_work(check, page, verdict):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert check(text.split("```toml\n")[1].split("```")[0])["verdict"] == verdict
