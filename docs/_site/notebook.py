"""Writes docs/tutorial.ipynb from docs/tutorial.md, and runs it so that it holds its outputs.

python docs/_site/notebook.py
"""

import doctest
import re
import tempfile
from pathlib import Path

import nbclient
import nbformat

DOCS = Path(__file__).parents[1]


def cells_of(page: str) -> list[nbformat.NotebookNode]:
    """Make a cell of each stretch of prose, and of each stretch of code that ends in an output."""
    cells = []
    for prose, session in re.findall(r"(.*?)(?:```pycon\n(.*?)```|\Z)", page, re.DOTALL):
        if prose.strip():
            cells.append(nbformat.v4.new_markdown_cell(prose.strip()))
        code = ""
        steps = doctest.DocTestParser().get_examples(session)
        for step in steps:
            code += step.source
            if step.want or step is steps[-1]:
                cells.append(nbformat.v4.new_code_cell(code.strip()))
                code = ""
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"  # in place of a random one, which would change with each run
    return cells


if __name__ == "__main__":
    notebook = nbformat.v4.new_notebook(cells=cells_of((DOCS / "tutorial.md").read_text(encoding="utf-8")))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    with tempfile.TemporaryDirectory() as scratch:
        nbclient.execute(notebook, cwd=scratch, record_timing=False, coalesce_streams=True)
    nbformat.write(notebook, DOCS / "tutorial.ipynb")
