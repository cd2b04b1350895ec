"""What the import contracts in pyproject.toml cannot say."""

import ast
import re

import pytest

import oracle
from seeds import thorough_only

SOURCES = [path for root in ("symbolic", "numeric", "scripts") for path in sorted((oracle.ROOT / root).rglob("*.py"))]
GENERAL = """symbolic/_input symbolic/_files symbolic/_printing symbolic/_formula symbolic/_mdp
    symbolic/_interchange symbolic/_derive symbolic/_api numeric/_arithmetic numeric/_files numeric/_results
    numeric/_lambdify numeric/_linear numeric/_markov numeric/_control numeric/_criteria numeric/_qbd
    numeric/_parametric numeric/_constrained numeric/_sweep""".split()


def imports_of(path):
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.ImportFrom)]


def names_listed_by(folder):
    return {alias.name for node in imports_of(folder / "__init__.py") for alias in node.names}


def test_a_folder_is_used_only_through_the_names_that_it_lists():
    unlisted = []
    for path in SOURCES:
        for node in imports_of(path):
            origin = path.parents[node.level - 1] if node.level else oracle.ROOT
            target = origin.joinpath(*(node.module or "").split("."))
            is_private = re.match(r"(symbolic|numeric)/_", target.relative_to(oracle.ROOT).as_posix())
            if not is_private or target == path.parent:
                continue
            if target.is_dir():
                listed = names_listed_by(target)
                unlisted += [f"{path.name}: {alias.name}" for alias in node.names if alias.name not in listed]
            elif target.parent not in path.parents:
                unlisted.append(f"{path.name}: {node.module}")
    assert unlisted == []


@pytest.mark.parametrize("folder", GENERAL)
def test_general_code_names_no_parameter_of_the_paper(folder):
    paths = list((oracle.ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        if path.name == "standard_notation.py":  # a table of spellings
            continue
        code = re.sub(r'(?s)""".*?"""', "", path.read_text(encoding="utf-8"))  # examples may use them
        assert re.findall(r"\b(?:mu[12]|P[12][WS]|C[1-4][12]?|PARAMETERS|DataCenter)\b", code) == [], path.name


def test_each_test_that_is_left_to_a_thorough_run_exists():
    for name in thorough_only():
        path, _, function = name.partition("[")[0].partition("::")
        assert f"def {function}(" in (oracle.ROOT / path).read_text(encoding="utf-8"), name
