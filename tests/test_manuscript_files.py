"""Word files, drafts, and files that are refused."""

import subprocess
import sys
import zipfile

import pytest
from test_manuscript import EXAMPLE, RIGHT, SIR, verify  # noqa: F401

from derivations.cli import main

# ruff: noqa: F811


def to_word(source, path):
    pandoc = pytest.importorskip("pypandoc").get_pandoc_path()
    subprocess.run([pandoc, source, "-o", path], check=True, capture_output=True, cwd=path.parent)
    return path


def test_word_gives_what_latex_gives(verify, tmp_path):
    word, latex = verify(to_word(EXAMPLE, tmp_path / "paper.docx")), verify(EXAMPLE)
    assert all(word[key] == latex[key] for key in ("verdict", "r0", "printed"))
    assert word["reading"][0]["place"].startswith("paragraph")


def test_a_word_file_with_large_figures(verify, tmp_path):
    with zipfile.ZipFile(to_word(EXAMPLE, tmp_path / "paper.docx"), "a") as archive:
        archive.writestr("word/media/figure.png", bytes(3_000_000))
    assert verify(tmp_path / "paper.docx")["verdict"] == "differs"


def test_an_equation_that_is_a_picture_is_named(verify, tmp_path):
    from PIL import Image

    Image.new("L", (8, 8)).save(tmp_path / "system.png")
    (tmp_path / "paper.md").write_text("The model is\n\n![](system.png)\n")
    error = verify(to_word(tmp_path / "paper.md", tmp_path / "paper.docx"))["error"]
    assert "only a picture" in error and "paragraph 2" in error


def test_word_without_pandoc_says_what_to_install(verify, tmp_path, monkeypatch):
    zipfile.ZipFile(tmp_path / "paper.docx", "w").close()
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    assert "pip install pypandoc_binary" in verify(tmp_path / "paper.docx")["error"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" " * 31_000_000, "unpacks past the limit"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
    ids=["bomb", "entities"],
)
def test_bad_archives(verify, tmp_path, content, cause):
    with zipfile.ZipFile(tmp_path / "paper.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", content)
    assert cause in verify(tmp_path / "paper.docx")["error"]


BAD = {
    "self.tex": (
        r"\def\a{x\b}\def\b{y\a}" + "\n" + r"$x=\a$",
        r"line 2: the macro \a calls itself",
    ),
    "growth.tex": (r"\def\d#1{#1#1#1#1#1#1#1#1#1}" + r"\d{" * 20 + "a" + "}" * 20, "limit"),
    "loop.tex": (r"\input{loop}", "loop"),
    "outside.tex": (r"\input{../elsewhere}", "outside the manuscript's folder"),
    "lines.md": ("\n" * 300_000, "200,000 lines"),
    "equations.tex": ("$a=b$ " * 20_000, "15,000 equations"),
    "paper.pdf": ("0" * 3_000_000, "a PDF is not read"),
    "renamed.tex": ("%PDF-1.7", "a PDF is not read"),
    "paper.docx": ("plain text", "no Word file"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input(verify, name):
    result = verify(BAD[name][0], name=name)
    assert result["exit"] == 2 and BAD[name][1] in result["error"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_a_link_out_of_the_folder_is_not_followed(verify, tmp_path):
    (tmp_path / "model.tex").symlink_to(EXAMPLE)
    assert "outside the manuscript's folder" in verify(r"\input{model}")["error"]


def test_a_draft_has_places_and_overwrites_only_by_force(tmp_path):
    source, out = tmp_path / "paper.tex", tmp_path / "paper.toml"
    source.write_text(SIR + RIGHT)
    out.write_text("mine")
    command = ["draft", str(source), "--out", str(out)]
    assert main(command) == 2 and out.read_text() == "mine"
    assert main([*command, "--force"]) == 0
    assert 'I = "beta*S*I - (gamma + mu)*I"  # line 3' in out.read_text()
