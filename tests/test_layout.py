"""What the import contracts in pyproject.toml cannot say."""

import ast
import importlib
import re

import pytest

import oracle

SOURCES = [path for root in ("symbolic", "numeric", "scripts") for path in sorted((oracle.ROOT / root).rglob("*.py"))]
GENERAL = """symbolic/_input symbolic/_printing symbolic/_formula symbolic/_chains symbolic/_models
    numeric/_arithmetic numeric/_files numeric/_results numeric/_formulas numeric/_chains numeric/_models""".split()


def test_a_folder_is_used_only_through_the_names_that_it_lists():
    unlisted = [
        f"{path.name}: {node.module}.{alias.name}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        and (node.level > 1 or re.match(r"(symbolic|numeric)\._", node.module or ""))
        for alias in node.names
        if node.level or alias.name not in getattr(importlib.import_module(node.module), "__all__", ())
    ]
    assert unlisted == []


@pytest.mark.parametrize("folder", GENERAL)
def test_general_code_names_no_parameter_of_the_paper(folder):
    for path in (oracle.ROOT / folder).glob("*.py"):
        if path.name == "standard_notation.py":  # a table of spellings
            continue
        code = re.sub(r'(?s)""".*?"""', "", path.read_text(encoding="utf-8"))  # examples may use them
        assert re.findall(r"\b(?:mu[12]|P[12][WS]|C[1-4][12]?|PARAMETERS|DataCenter)\b", code) == [], path.name
