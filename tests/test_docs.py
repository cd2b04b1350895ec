"""The examples in the manual, the notebook and the scripts."""

import doctest
import os
import re
import shlex
import subprocess
import sys

import nbclient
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
    assert runner.run(examples).failed == 0
    for model in runner.models.values():
        assert_that_it_round_trips(model, "saved.toml")


def test_the_model_file_in_the_manual_is_the_example(tmp_path):
    (tmp_path / "shown.toml").write_text(blocks(DOCS / "reference" / "files.md", "toml")[0], encoding="utf-8")
    assert numeric.load(tmp_path / "shown.toml") == numeric.load(oracle.EXAMPLES / "server.toml")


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


def test_the_tutorial_shows_what_it_computes(tmp_path, monkeypatch):
    def outputs():
        """Of a picture, only that it is there: its bytes change with Matplotlib."""
        shown = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return [
            each.get("text") or {kind: "image" in kind or data for kind, data in each["data"].items()} for each in shown
        ]

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    stored = outputs()
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": DOCS}}, coalesce_streams=True).execute()
    assert outputs() == stored and "serve when 3 to 20 jobs" in str(stored)


@pytest.mark.parametrize(
    ("script", "arguments", "expected"),
    [
        (
            "verify_at_100_digits",
            [oracle.EXAMPLES / "no-threshold.toml"],
            r"at 100 digits(?s:.*)No claim that is stated as true has failed",
        ),
        ("find_threshold_counterexamples", [], r"the best threshold loses [1-9]"),
        ("digits_lost_in_doubles", ["30"], r"30 +2\.15683378 +\S+ +0 +2\.15683378 +1[56]"),
        ("findings_in_the_variants", ["8"], r"waiting_room: 0 of 8 optima are no window(?s:.*)0 of 8 centres"),
        ("claims_on_classes", ["2"], r"bang-bang +holds(?s:.*)No claim that is stated as true has failed"),
        ("benchmark", ["exact_optimum"], r"exactly, n = m = 40 \|.*(Storm|stormpy is not installed)"),
    ],
)
def test_scripts(script, arguments, expected):
    run = subprocess.run(
        [sys.executable, oracle.ROOT / "scripts" / f"{script}.py", *arguments],
        capture_output=True,
        encoding="cp1252",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert run.stderr == ""
    assert re.search(expected, run.stdout)
