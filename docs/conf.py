"""Sphinx settings. `make docs` builds the site into site/."""

from __future__ import annotations

import gc
import re
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util.logging import getLogger

import hilbertsplit

DOCS = Path(__file__).parent
sys.path.append(str(DOCS))
import api_reference  # noqa: E402
import notebook_pages  # noqa: E402

# Sphinx keeps millions of small objects, and would spend a third of its time in collections.
gc.set_threshold(200_000)

project = html_title = "hilbertsplit"
release = hilbertsplit.__version__
copyright = "2026 The hilbertsplit developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
smartquotes = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries = html_use_index = html_copy_source = False
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_math_renderer = "mathml"


def to_mathml(latex: str, as_block: bool = False) -> str:
    # docutils does not know \dots, \tag, \lt and \gt, and takes the 12 of \frac12 for one number.
    latex = re.sub(r"\\dots(?![a-zA-Z])", r"\\ldots", latex)
    latex = re.sub(r"\\tag\{(\w+)\}", r"\\qquad (\1)", latex)
    latex = re.sub(r"\\([lg])t(?![a-zA-Z])", lambda sign: {"l": "<", "g": ">"}[sign[1]], latex)
    latex = re.sub(r"(\\[td]?frac) *(\d)(\d)", r"\1{\2}{\3}", latex)
    mathml = tex2mathml(latex, as_block=as_block)
    # Browsers space a bar as a relation, and stretch brackets to the tallest thing in the formula.
    mathml = re.sub(r"<mo[^>]*>(?=[|‖⟨⟩{}/]<)", '<mo stretchy="false" lspace="0" rspace="0">', mathml)
    # They leave no space around a function's name, and give a display formula a scroll bar.
    mathml = re.sub(r"<mi>(?=[a-z]{2,}<)", '<mi style="margin: 0 0.15em">', mathml)
    return mathml.replace('display="block"', 'display="block" style="padding: 0.4em"')


def typeset(translator: Any, node: nodes.Element) -> None:
    try:
        translator.body.append(to_mathml(node.astext(), isinstance(node, nodes.math_block)))
    except MathError as error:  # as a warning it names the page, and still fails the build
        getLogger(__name__).warning("%s in $%s$", error, node.astext(), location=node)
    raise nodes.SkipNode


def complete(app: Any, page: str, source: list[str]) -> None:
    if page == "api":
        source[0] = api_reference.overview(source[0])
    elif page.startswith("api/"):
        source[0] = api_reference.layer(page.removeprefix("api/"), source[0])
    else:
        source[0] = notebook_pages.linked_to_pages(source[0])


def keep_as_text(app: Any, kind: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """Docstrings are plain text: |x| and T* are no markup, and an indented paragraph is a recurrence."""
    marked: list[str] = []
    in_recurrence = False
    for line in lines:
        if line.startswith(" ") and not in_recurrence and marked[-1:] == [""]:
            marked += [".. code-block:: text", ""]
            in_recurrence = True
        in_recurrence = in_recurrence and (not line or line.startswith(" "))
        marked.append(line if in_recurrence else re.sub(r"`.*?`|([|*])", _escaped, line))
    if marked and kind in ("attribute", "property"):  # Napoleon would read a type before the colon
        marked[0] = marked[0].replace(":", ";")
    lines[:] = marked


def _escaped(match: re.Match[str]) -> str:
    return f"\\{match[1]}" if match[1] else match[0]


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", keep_as_text, priority=100)
    app.connect("builder-inited", lambda app: notebook_pages.write(DOCS / "notebooks"))
    app.connect("source-read", complete)
    # MathML is made at build time, so the site needs no network and a bad formula fails the build.
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
