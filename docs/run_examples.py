"""Run the `python` blocks of the README and the manual, each page in its own empty folder."""

import contextlib
import re
import sys
import tempfile
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_page(page):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    blocks = list(BLOCK.finditer(text))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for block in blocks:
            # Blank lines in front make a traceback point at the page's own line.
            source = "\n" * text.count("\n", 0, block.start(1)) + block[1]
            exec(compile(source, str(page), "exec"), names)
    print(f"{page.name}: ran {len(blocks)} examples", file=sys.stderr)


if __name__ == "__main__":
    matplotlib.use("Agg")
    for page in [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        run_page(page)
