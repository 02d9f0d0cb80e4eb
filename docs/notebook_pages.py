"""Turns each notebook, with its stored output, into a page of the site. Nothing is run."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"


def _relinked(text: str) -> str:
    """The pages lie in docs/notebooks/, one level below the notebooks themselves."""
    text = text.replace("](../", "](../../").replace("](../../docs/", "](../")
    return text.replace(".ipynb)", ".md)")


def _blocks(cell: dict[str, Any], folder: Path, name: str) -> Iterator[str]:
    source = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        yield _relinked(source)
        return
    yield f"```python\n{source}\n```"
    for number, output in enumerate(cell["outputs"]):
        data = output.get("data") or {"text/plain": output["text"]}
        if "image/png" in data:
            (folder / f"{name}-{number}.png").write_bytes(base64.b64decode(data["image/png"]))
            yield f"![The figure that the code above draws]({name}-{number}.png)"
        else:
            yield "```text\n" + "".join(data["text/plain"]).rstrip() + "\n```"


def write(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for earlier in folder.iterdir():
        earlier.unlink()
    notebooks = sorted(NOTEBOOKS.glob("*.ipynb"))
    for path in notebooks:
        blocks: list[str] = []
        for number, cell in enumerate(json.loads(path.read_text(encoding="utf-8"))["cells"]):
            blocks += _blocks(cell, folder, f"{path.stem}-{number}")
        blocks.insert(1, f"[Download this notebook](../../notebooks/{path.name}) to run it yourself.")
        (folder / f"{path.stem}.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    index = _relinked((NOTEBOOKS / "README.md").read_text(encoding="utf-8"))
    contents = "\n".join(["```{toctree}", ":hidden:", "", *(path.stem for path in notebooks), "```"])
    (folder / "README.md").write_text(f"{index}\n{contents}\n", encoding="utf-8")


def linked_to_pages(text: str) -> str:
    """A page of the manual, with each link to a notebook turned to that notebook's page."""
    return re.sub(r"\]\(\.\./(notebooks/[\w-]+)\.(?:ipynb|md)\)", r"](\1.md)", text)
