"""Scenario files: flat TOML or JSON."""

import json
import re
from typing import Any

from symbolic._files import FilePath, read_text
from symbolic._input import InputError, quote

MAX_SCENARIO_BYTES = 10**6

# Not tomllib: it refuses `λ = 1/3`, and does not say which name is given twice.
_ASSIGNMENT = re.compile(
    r"""\s*(?P<q>["']?)(?P<name>[^=#"']+?)(?P=q)\s*=\s*(?P<r>["']?)(?P<value>[^#"']*)(?P=r)\s*(#.*)?"""
)


def read_scenario(path: FilePath) -> list[tuple[str, Any]]:
    """Names and values, as they are written."""
    text = read_text(path, MAX_SCENARIO_BYTES)
    try:
        pairs = _json_pairs(text) if text.lstrip().startswith("{") else _toml_pairs(text)
        if not pairs:
            raise InputError("it has no parameters")
        return pairs
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _json_pairs(text: str) -> list[tuple[str, Any]]:
    try:
        # Numbers stay text, so that they keep every digit.
        return json.loads(text, object_pairs_hook=list, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("a scenario is flat, and this is nested") from None


def _toml_pairs(text: str) -> list[tuple[str, Any]]:
    pairs = []
    for number, line in enumerate(text.split("\n"), 1):
        if match := _ASSIGNMENT.fullmatch(" ".join(line.split())):
            pairs.append((match["name"], match["value"].strip()))
        elif line.strip().startswith("["):
            raise InputError(f"line {number} starts a table or a list, but a scenario is flat: {quote(line.strip())}")
        elif line.strip() and not line.strip().startswith("#"):
            raise InputError(f"line {number} should read NAME = VALUE, not {quote(line.strip())}")
    return pairs
