import runpy
from pathlib import Path

import hilbertsplit as hs


def test_the_table_in_the_docs_is_current():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "method_table.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert page == script["current_page"](), "run python docs/method_table.py"
    assert all(f"| `{name}` |" in page for name in hs.METHODS)
