"""Puts below each example the figure that it draws.

A page's examples run in order, as they do in the tests, up to the last one that draws. The gallery has plain scripts
in place of sessions, and where one ends in a formula, that is typeset.
"""

import ast
import contextlib
import doctest
import io
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
from docutils import nodes
from matplotlib.figure import Figure
from sphinx.application import Sphinx

from symbolic import Formula

GALLERY = "gallery"
DRAWS = re.compile(r"\bplot_\w+\(")


def setup(app: Sphinx) -> None:
    matplotlib.use("agg")
    matplotlib.rcParams["figure.figsize"] = (5.6, 3.5)
    app.connect("doctree-read", add_figures, priority=400)  # before Sphinx collects the images


def add_figures(app: Sphinx, page: nodes.document) -> None:
    name = app.env.docname
    examples = examples_to_run(name, page)
    folder = Path(app.doctreedir, "figures")
    folder.mkdir(parents=True, exist_ok=True)
    namespace: dict[str, object] = {}
    for place, example in enumerate(examples):
        with beside_the_example_files(app.srcdir), contextlib.redirect_stdout(io.StringIO()):
            last_value = run(example, namespace)
        stem = f"{name.replace('/', '-')}-{place}"
        shown = [picture(plt.figure(number), folder / f"{stem}-{number}.svg") for number in plt.get_fignums()]
        plt.close("all")
        if name == GALLERY and isinstance(last_value, Formula):
            shown += typeset(last_value)
        example.parent.insert(example.parent.index(example) + 1, shown)


def examples_to_run(name: str, page: nodes.document) -> list[nodes.literal_block]:
    language = "python" if name == GALLERY else "pycon"
    examples = [block for block in page.findall(nodes.literal_block) if block.get("language") == language]
    while name != GALLERY and examples and not DRAWS.search(examples[-1].astext()):
        examples.pop()
    return examples


def run(example: nodes.literal_block, namespace: dict[str, object]) -> object:
    """Run an example, and return the value of its last line."""
    source = example.astext()
    if example["language"] == "pycon":
        steps = doctest.DocTestParser().get_examples(source)
        source = "".join(step.source for step in steps if step.exc_msg is None)
    script = ast.parse(source)
    last_line = script.body.pop().value if isinstance(script.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(script, example.source, "exec"), namespace)
    return eval(ast.unparse(last_line), namespace)


def picture(figure: Figure, path: Path) -> nodes.Element:
    figure.savefig(path, metadata={"Date": None})
    is_a_diagram = not figure.axes[0].axison  # it has the size that it has in print, which is small on a screen
    width = figure.get_figwidth() * (150 if is_a_diagram else 100)
    # Sphinx takes a leading slash for the folder of the pages, so an absolute path needs two.
    image = nodes.image(uri=f"/{path.as_posix()}", alt="What this example draws", width=f"{width:.0f}px")
    return nodes.paragraph("", "", image)


def typeset(formula: Formula) -> Iterator[nodes.Element]:
    for words, latex in re.findall(r"(.*?)\$\$(.*?)\$\$", formula.markdown(), re.DOTALL):
        yield nodes.paragraph(text=words.strip())
        yield nodes.math_block(text=latex.strip(), number=None, **{"no-wrap": False})


@contextlib.contextmanager
def beside_the_example_files(docs: Path) -> Iterator[None]:
    """Work in a scratch folder that has docs/examples, as a checkout has."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(docs / "examples", Path("docs", "examples"))
        yield
