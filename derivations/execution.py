"""Running a notebook in this environment, with nothing left in it that changes between runs."""

import hashlib
import json
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

Notebook = Any  # nbformat.NotebookNode
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
CELL_SECONDS = 600
LONGEST_SOCKET = 100  # bytes in the path of a local socket, on the strictest system
START = (
    "import gc, matplotlib; gc.set_threshold(100_000); "  # SymPy makes many small objects
    "matplotlib.rcdefaults(); del gc, matplotlib"  # a matplotlibrc must not change the figures
)


def execute(notebook: Notebook, folder: Path) -> str | None:
    """Fill in the outputs. Returns the error that stopped the notebook, if one did."""
    # With no folders to search, "python3" is this interpreter, whatever kernels are registered.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, manager, timeout=CELL_SECONDS, record_timing=False, store_widget_state=False
    )
    client.extra_arguments = [f"--InteractiveShellApp.exec_lines={START}"]
    client.shutdown_kernel = "immediate"
    with tempfile.TemporaryDirectory(dir=_short_folder()) as private:
        if os.name == "posix":  # local sockets, so that no port is opened
            manager.transport, manager.ip = "ipc", os.path.join(private, "kernel")
        try:
            client.execute(cwd=str(folder), env=_environment(private), cleanup_kc=True)
            error = None
        except CellTimeoutError:
            error = f"a cell passed the limit of {CELL_SECONDS} seconds"
        except CellExecutionError as failure:
            line = re.search(r"-> \d+ (.*)", re.sub(r"\x1b\[[0-9;]*m", "", failure.traceback))
            error = f"{failure.ename}: {failure.evalue or (line and line[1].strip())}"
        except DeadKernelError:
            error = "the kernel died"
    notebook.metadata = {
        "kernelspec": KERNEL,
        **notebook.metadata,  # JupyterLab refuses a notebook whose header differs from its source's
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        "source_sha256": fingerprint(notebook),
    }
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"
    for _, output in outputs(notebook):  # a widget needs its kernel: what remains is its picture
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return error


def _short_folder() -> str | None:
    """A place for sockets, where the user's folder for temporary files has too long a name."""
    room = LONGEST_SOCKET - len("/tmp12345678/kernel-5")
    return "/tmp" if os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > room else None


def _environment(private: str) -> dict[str, str]:
    """The user's environment, with an empty folder for their settings and start-up files."""
    Path(private, "matplotlibrc").touch()
    kept = {k: v for k, v in os.environ.items() if k not in ("PYTHONSTARTUP", "MPLBACKEND")}
    return kept | {"IPYTHONDIR": private, "MATPLOTLIBRC": private, "OPENBLAS_NUM_THREADS": "1"}


def outputs(notebook: Notebook) -> list[tuple[int, Any]]:
    """Each output, with the number of its cell."""
    return [(i, out) for i, cell in enumerate(notebook.cells) for out in cell.get("outputs", [])]


def noted(notebook: Notebook, key: str) -> list[tuple[int, Any]]:
    """The outputs that a helper has marked with a verdict or with a figure's name."""
    return [(i, out) for i, out in outputs(notebook) if key in out.get("metadata", {})]


def fingerprint(notebook: Notebook) -> str:
    cells = [(cell.cell_type, cell.source) for cell in notebook.cells]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()


def as_text(notebook: Notebook) -> str:
    return str(nbformat.writes(nbformat.from_dict(notebook))) + "\n"
