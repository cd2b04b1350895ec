"""The examples and links of the manual, its notebook, and the scripts. `scripts/docs` runs the gallery."""

import contextlib
import doctest
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from fractions import Fraction

import matplotlib.pyplot as plt
import nbformat
import pytest

import numeric
import oracle
import symbolic
from round_trip import assert_that_it_round_trips
from symbolic._api import bound_model_of

DOCS = oracle.ROOT / "docs"
PAGES = [oracle.ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def name_of(page):
    return page.relative_to(oracle.ROOT).as_posix().removeprefix("docs/")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=name_of)


class ModelCollector(doctest.DocTestRunner):
    """Runs examples, and keeps one model of each declaration that they name."""

    def __init__(self):
        super().__init__(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
        self.models = {}

    def report_success(self, out, test, example, got):
        for value in test.globs.values():
            if isinstance(value, symbolic.Model):
                self.models.setdefault(bound_model_of(value).declaration, value)


@pages_with("pycon")
def test_python_examples_and_that_their_models_save(page, in_a_checkout):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    runner = ModelCollector()
    outcome = runner.run(examples)
    plt.close("all")
    assert outcome.failed == 0
    for model in runner.models.values():
        assert_that_it_round_trips(model, "saved.toml")


def test_the_model_file_in_the_manual_is_a_queue_with_admission(tmp_path):
    (tmp_path / "shown.toml").write_text(blocks(DOCS / "reference" / "files.md", "toml")[0], encoding="utf-8")
    weights = [Fraction(2, 3) ** jobs for jobs in range(9)]
    queue = numeric.load(tmp_path / "shown.toml", R=1, h=1)
    assert numeric.evaluate(queue, "all", "exact").at(0).probability == 1 / sum(weights)


@pages_with("console")
def test_command_examples(page, in_a_checkout, command):
    for block in blocks(page, "console"):
        line, _, shown = block.partition("\n")
        status, out, err = command(*shlex.split(line.removeprefix("$ sleepwake ")))
        assert status == 0
        assert doctest.OutputChecker().check_output(shown, err + out, doctest.ELLIPSIS), err + out


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8").lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists()
        assert not anchor or anchor in anchors_of(linked)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"`((?:symbolic|numeric|scripts|tests)/[\w/.]+)`", page.read_text(encoding="utf-8"))
    assert [path for path in named if not (oracle.ROOT / path).exists()] == []


def test_the_pages_that_the_source_names_exist():
    sources = [path for folder in ("symbolic", "numeric", "scripts") for path in (oracle.ROOT / folder).rglob("*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))}
    assert named
    assert [page for page in named if not (oracle.ROOT / page).exists()] == []


def test_the_notebook_is_the_tutorial():
    """If this fails, run docs/_site/notebook.py."""
    cells_of = runpy.run_path(str(DOCS / "_site" / "notebook.py"))["cells_of"]
    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    page = DOCS / "tutorial.md"
    expected = cells_of(page.read_text(encoding="utf-8"))
    assert [cell.source for cell in notebook.cells] == [cell.source for cell in expected]

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    texts = [output.get("text") or output.data["text/plain"] for output in outputs if output not in pictures]
    steps = doctest.DocTestParser().get_examples("\n".join(blocks(page, "pycon")))
    assert [text.split() for text in texts] == [step.want.split() for step in steps if step.want]
    assert pictures


@pytest.mark.parametrize(
    ("script", "arguments", "expected"),
    [
        (
            "verify_at_100_digits",
            ["docs/examples/no-threshold.toml", "theorem-2", "theorem-8", "theorem-8-as-printed"],
            r"at 100 digits(?s:.*)No claim that is stated as true has failed",
        ),
        ("find_threshold_counterexamples", [], r"the best threshold loses [1-9]"),
        ("digits_lost_in_doubles", ["30"], r"30 +2\.15683378 +\S+ +0 +2\.15683378 +1[56]"),
        ("findings_in_the_variants", ["4"], r"waiting_room: 0 of 4 optima are no window(?s:.*)0 of 4 centres"),
        ("claims_on_classes", ["2"], r"bang-bang +holds(?s:.*)No claim that is stated as true has failed"),
    ],
    ids=lambda value: value if str(value).isidentifier() else "",
)
def test_scripts(script, arguments, expected, in_a_checkout, monkeypatch, capsys):
    path = str(oracle.ROOT / "scripts" / f"{script}.py")
    monkeypatch.setattr(sys, "argv", [path, *arguments])
    # A Windows console has this code page, and a script must print to it.
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    with contextlib.redirect_stdout(console), contextlib.suppress(SystemExit):
        runpy.run_path(path, run_name="__main__")
    assert capsys.readouterr().err == ""
    assert re.search(expected, console.buffer.getvalue().decode("cp1252"))


def test_the_benchmark_runs():
    run = subprocess.run(
        [sys.executable, oracle.ROOT / "scripts" / "benchmark.py", "exact_optimum"],
        capture_output=True,
        encoding="cp1252",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert run.stderr == ""
    assert re.search(r"exactly, n = m = 40 \|.*(Storm|stormpy is not installed)", run.stdout)
