"""A Sphinx extension that folds cells, and builds the gallery and the index of equations."""

import json
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx

from derivations.execution import noted
from derivations.notebook.ledger import REACH
from derivations.reproduce import NOTEBOOKS, PAPERS
from r0check.output.markdown import escape, paragraphs, table


def _read(app: Sphinx, name: str) -> tuple[str, Any]:
    path = Path(app.srcdir, "notebooks", f"{name}.ipynb")
    app.env.note_dependency(str(path))
    notebook = nbformat.read(path, as_version=4)
    return notebook.cells[0].source.split("\n")[0].lstrip("# "), notebook


def _link(text: str, name: str, cell: int) -> str:
    return f"[{text}](#{name.replace('_', '-')}-cell-{cell})"


def _gallery(app: Sphinx) -> str:
    parts = []
    for name in NOTEBOOKS:
        title, notebook = _read(app, name)
        parts.append(f"## {title}")
        for cell, output in noted(notebook, "figure"):
            file, caption = output.metadata["figure"], output.data["text/markdown"].split("\n\n")[0]
            files = f"[PNG](../figures/{file}.png), [PDF](../figures/{file}.pdf)"
            parts.append(f"![{file.replace('_', ' ')}](../figures/{file}.png)")
            parts.append(f"{caption} {_link('Code', name, cell)}, {files}.")
    return paragraphs(*parts)


def _equations(app: Sphinx) -> str:
    parts = []
    for name in PAPERS:
        title, notebook = _read(app, name)
        rows = []
        for cell, output in noted(notebook, "verdict"):
            entry = output.metadata["verdict"]
            reach = "" if entry["verdict"] == "agrees" else REACH[entry["reaches_r0"]]
            link = _link(escape(entry["statement"]), name, cell)
            rows.append([link, entry["verdict"], entry.get("kind") or "", reach])
        parts += [f"## {title}", table(["Printed", "Verdict", "Kind", "Reaches R0"], rows)]
    return paragraphs(*parts)


def _folded(source: str) -> str:
    """A notebook in which MyST-NB folds what JupyterLab does, under each cell's first comment."""
    notebook = json.loads(source)
    for cell in notebook["cells"]:
        hidden = cell["metadata"].get("jupyter", {})
        if hidden.get("source_hidden"):
            title, tag = cell["source"][0].lstrip("# ").strip(), "hide-cell"
            if not hidden.get("outputs_hidden"):
                title, tag = f"Code: {title}", "hide-input"
            prompts = {"code_prompt_show": title, "code_prompt_hide": title}
            cell["metadata"] |= {"tags": [tag], "mystnb": prompts}
    return json.dumps(notebook)


def _fill(app: Sphinx, docname: str, source: list[str]) -> None:
    if build := {"docs/gallery": _gallery, "docs/equations": _equations}.get(docname):
        source[0] += "\n" + build(app)
    elif docname.startswith("notebooks/"):
        source[0] = _folded(source[0])


def _label_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Give each code cell an anchor that other pages can link to."""
    page = app.env.docname
    for node in doctree.findall(nodes.container):
        if node.get("nb_element") == "cell_code":
            label = f"{Path(page).name.replace('_', '-')}-cell-{node['cell_index']}"
            node["ids"].append(label)
            app.env.domains.standard_domain.note_hyperlink_target(label, page, label, label)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("doctree-read", _label_cells)
