"""What a user gives as a scenario: flat TOML or JSON, or a model file. And a result's JSON, given as a policy."""

import json
from typing import Any

from symbolic._files import FilePath, Toml, read_text, read_toml
from symbolic._input import InputError, Pairs
from symbolic._interchange import MAX_FILE_BYTES, is_a_model_file

MAX_RESULT_BYTES = 500 * 10**6


def read_scenario(path: FilePath) -> Pairs | Toml:
    """Return the names and values of a scenario as they are written, or the tables of a model file."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        saved = _json_pairs(text) if text.lstrip().startswith("{") else _toml_content(text)
        if not saved:
            raise InputError("it has no parameters")
        return saved
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_result(path: FilePath) -> dict[str, Any]:
    """Return what `--json` printed of a result that has one policy."""
    text = read_text(path, MAX_RESULT_BYTES)
    try:
        result = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON: write it with optimize --json") from None
    if not isinstance(result, dict) or not isinstance(result.get("policy"), list):
        raise InputError(f"{path} holds no policy: write one with optimize --json")
    return result


def _json_pairs(text: str) -> Pairs:
    try:
        # Numbers stay text, so that they keep every digit.
        pairs = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("a scenario is flat, and this is nested") from None

    lists = {name for name, value in pairs if isinstance(value, list)}
    if "events" in lists:
        raise InputError("a model file is TOML, and this is JSON: Model.save writes one")
    if lists & {"policy", "profit", "states", "intervals", "claims"} or len(lists) == len(pairs) > 1:
        advice = ", and this one as --policy to use its policy" if "policy" in lists else ""
        raise InputError(f"this is a result, and not a scenario: give the file that it was computed from{advice}")
    return list(pairs)


def _toml_content(text: str) -> Pairs | Toml:
    toml = read_toml(text)
    if is_a_model_file(toml):
        return toml
    for line, table, key, _ in toml.statements:
        if table or isinstance(toml.values.get(key), dict | list):
            raise InputError(
                f"line {line} starts a table or a list, but a scenario is flat, and a model file has [states]"
            )
    return list(toml.values.items())
