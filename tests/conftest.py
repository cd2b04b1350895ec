import contextlib
import dataclasses
import gc
import os
import re
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings

import oracle
from numeric._arithmetic import forced, thresholds
from seeds import IS_THOROUGH, thorough_only

os.environ["MPLBACKEND"] = "Agg"
gc.set_threshold(100_000)  # SymPy makes many small objects, and frequent collections would slow the tests down

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=15, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_collection_modifyitems(config, items):
    """Leave the slowest tests to a thorough run, unless they are asked for by name."""
    if IS_THOROUGH or config.option.keyword or any("::" in argument for argument in config.args):
        return
    left_out = thorough_only()
    config.hook.pytest_deselected(items=[item for item in items if item.nodeid in left_out])
    items[:] = [item for item in items if item.nodeid not in left_out]


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document, and gives its errors and overfull boxes."""
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("SLEEPWAKE_REQUIRE_TEX") else pytest.skip)("pdflatex is not installed")

    def problems(document):
        if isinstance(document, str):
            (tmp_path / "document.tex").write_text(document, encoding="utf-8")
            document = tmp_path / "document.tex"
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", document.name]
        log = subprocess.run(command, cwd=document.parent, capture_output=True, text=True, errors="replace").stdout
        return re.findall(r"^Overfull.*|^!.*", log, re.MULTILINE) + ["no PDF"] * ("Output written" not in log)

    return problems


@pytest.fixture
def in_two_columns(pdflatex):
    """Compiles a fragment in columns of 229.5 pt."""
    start = r"\documentclass[twocolumn]{article}\usepackage{amsmath,amssymb}\begin{document}"
    return lambda fragment: pdflatex(f"{start}\nWe have\n{fragment}\nas claimed.\\end{{document}}")


@pytest.fixture
def command(capsys):
    """Runs the command, and gives its status, output and error output."""
    from sleepwake.__main__ import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def force():
    """Changes some thresholds, until the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda **sizes: stack.enter_context(forced(dataclasses.replace(thresholds(), **sizes)))


@pytest.fixture
def always_vectorised(force):
    """Small cases take the path of large ones, in several chunks."""
    force(few_levels=0, chunk=4)


@pytest.fixture
def in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(oracle.EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_doubles(force):
    """Small models take the path of large ones."""
    force(few_levels=0, merged_width=3, sparse_lu_states=4)
