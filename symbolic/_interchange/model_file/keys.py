"""The keys of a model file, and what is said of one that is unknown or in the wrong place."""

from collections.abc import Iterable, Mapping
from typing import Any

from symbolic._files import Statement, Toml
from symbolic._input import InputError, nearest, quote, unknown, warn

VERSION = 1
MAX_FILE_BYTES = 10 * 10**6

TOP_KEYS = ("version", "title", "discrete", "reward", "start", "level")
TABLES = ("states", "decisions", "events", "measures", "policies", "values", "symbols", "tables", "labels")
EVENT_KEYS = ("name", "rate", "when", "to", "reward")

_SYNONYMS = {
    "variables": "states",
    "actions": "decisions",
    "transitions": "events",
    "parameters": "values",
    "params": "values",
    "initial": "start",
    "name": "title",
    "format": "version",
    "cost": "reward",
    "guard": "when",
    "if": "when",
    "condition": "when",
    "update": "to",
}


def is_a_model_file(toml: Toml) -> bool:
    """Tell it from a scenario, even if its tables are misspelt or of a later version."""
    tables = [key for key, value in toml.values.items() if isinstance(value, dict | list)]
    own = ("states", "decisions", "events", "measures", "policies")
    return any(nearest(key, own, cutoff=0.8) for key in tables) or toml.values.get("version", VERSION) != VERSION


def check_version(version: object) -> None:
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"it is a model file of version {version}, and this sleepwake reads version {VERSION}: upgrade sleepwake"
        )
    if str(version) not in (f"{VERSION}", f"{VERSION}.0"):
        raise InputError(f"version is that of the file's format, and must be {VERSION}, not {quote(version)}")


def check_keys(table: Mapping[str, Any], known: Iterable[str], where: str = "") -> None:
    known = list(known)
    strangers = [key for key in table if key not in known]
    if not strangers:
        return
    key, prefix = strangers[0], f"{where}: " if where else ""
    if _SYNONYMS.get(key.lower()) in known:
        raise InputError(f"{prefix}unknown key {quote(key)}; the nearest is {_SYNONYMS[key.lower()]}")
    is_a_value = "values" in known and not isinstance(table[key], dict | list) and not nearest(key, known, cutoff=0.7)
    advice = ". The value of a parameter goes under [values]" if is_a_value else ""
    raise InputError(f"{prefix}{unknown('key', key, known)}{advice}")


def maybe_misplaced(toml: Toml) -> list[Statement]:
    """Return the keys of the whole model that stand below a table, where TOML takes them for that table's."""
    return [
        statement
        for statement in toml.statements
        if statement.table and statement.key in TOP_KEYS and statement.key not in toml.values
        # An event has a reward too. Only one that an empty line sets apart looks like the model's.
        if not (statement.key == "reward" and _is_in(statement, "events") and not statement.is_set_apart)
    ]


def misplacement(statement: Statement) -> str:
    return (
        f"{statement.key} in line {statement.line} stands below {statement.table}, and so belongs to that table: "
        "if it is the whole model's, move it above the first table"
    )


def warn_of_misplaced_keys(path: object, toml: Toml) -> None:
    """A measure or an event takes such a key with no error. A measure named level is common, and meant."""
    for statement in maybe_misplaced(toml):
        is_a_measure = _is_in(statement, "measures") and (statement.key != "level" or statement.is_set_apart)
        if is_a_measure or (_is_in(statement, "events") and statement.key == "reward"):
            warn(UserWarning(f'{path}: {misplacement(statement)}, and if it is not, write it as "{statement.key}"'))


def _is_in(statement: Statement, table: str) -> bool:
    return statement.table.strip("[] ") == table
