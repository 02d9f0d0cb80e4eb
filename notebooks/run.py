"""Runs every notebook, and stores its output so that it reads well without being run."""

from __future__ import annotations

import base64
import io
import os
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import nbformat
from nbclient import NotebookClient
from PIL import Image

HERE = Path(__file__).parent
# A palette makes a figure a third of the size. This many colours leave a photograph smooth.
COLOURS = 128
PROGRESS = re.compile(r"(\r?[\w ]+ \[[# ]+\] \d+/\d+\n?)+")


def execute(path: Path) -> nbformat.NotebookNode:
    """The notebook after a run in a scratch folder that has `../examples`, as its own folder has."""
    notebook = nbformat.read(path, as_version=4)
    # Jupyter's own backend puts figures into the notebook.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with TemporaryDirectory() as scratch:
        shutil.copytree(HERE.parent / "examples", Path(scratch) / "examples")
        (folder := Path(scratch) / "notebooks").mkdir()
        client = NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
        # Over a socket file, whose path must be short, the kernel does not warn of an unencrypted port.
        if os.name == "posix" and len(os.fsencode(scratch)) < 80:
            client.km = client.create_kernel_manager()
            client.km.transport, client.km.ip = "ipc", str(Path(scratch) / "kernel")
        return client.execute(cwd=str(folder), env=environment)


def shrink_figures(notebook: nbformat.NotebookNode) -> None:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if encoded := output.get("data", {}).get("image/png"):
                image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
                smaller = io.BytesIO()
                image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(smaller, "png", optimize=True)
                output.data["image/png"] = base64.b64encode(smaller.getvalue()).decode()


def drop_progress_bars(notebook: nbformat.NotebookNode) -> None:
    """A study shows one where the machine is slow."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if not PROGRESS.fullmatch(out.get("text", ""))]


def main(names: list[str]) -> None:
    for path in [Path(name) for name in names] or sorted(HERE.glob("*.ipynb")):
        start = perf_counter()
        notebook = execute(path)
        shrink_figures(notebook)
        drop_progress_bars(notebook)
        nbformat.write(notebook, path)
        print(f"{path.name}: {perf_counter() - start:.1f} s, {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
