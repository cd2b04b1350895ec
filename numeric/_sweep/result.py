"""The result of a sweep, and the files that it saves as."""

import csv
import functools
import io
import itertools
import re
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric._arithmetic import Json, brief, frozen, is_missing, json_value
from numeric._criteria import ListedPolicy
from numeric._files import optional
from numeric._lambdify import Array
from numeric._results import Block, Result, State, Table, beside, plain, sample_note, sampled
from symbolic._files import FilePath, check_writable, write_text
from symbolic._input import STANDARD_NOTATION, InputError, fraction_text, integer_text, nearest
from symbolic._printing import as_document, read_width

from .for_print import USUAL_DIGITS, check_digits, rounded_inputs, rounded_results, table_for_print
from .grid import MAX_VECTOR_ENTRIES

if TYPE_CHECKING:
    import pandas

FORMATS = (".csv", ".json", ".tex")
STATES = "states"  # a quantity that users do not ask for: a sweep needs it to name the entries of a vector
_ROWS_SHOWN = 30
_COLUMNS_SHOWN = 12
_DIGITS_OF_AN_INPUT = 12


def _listed_in_words(policy: ListedPolicy) -> str:
    return policy.words


def _listed_in_brief(policy: ListedPolicy) -> str:
    return textwrap.shorten(policy.words, 70, placeholder=" …")


@dataclass(frozen=True)
class Presentation:
    """How the quantities of one kind of model are shown.

    A policy is kept in whatever short form its kind likes. That has `m`, its length, and `decisions()`.
    """

    first_entries: Mapping[str, int] = field(default_factory=dict)  # each vector, with the number of its first entry
    parts: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each record, with the attributes to list
    need_arrivals: Collection[str] = ()  # the quantities that are undefined where nobody comes
    has_named_states: bool = False
    policy_in_full: Callable[[Any], str] = ListedPolicy.text
    policy_in_words: Callable[[Any], str] = _listed_in_words
    policy_in_brief: Callable[[Any], str] = _listed_in_brief


class Sweep(Result):
    """What `sweep` returns. `sweep["profit"]` is a read-only array with an entry a point, or a row for a vector.

    Attributes:
        columns: The names of the inputs, and then of the quantities.
        shape: The table's rows, and then the count of each name of the grid.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> swept = numeric.sweep(center, {"lam": [1, 2], "mu2": [0.5, 1]}, "on", "blocking")
        >>> swept["blocking"].reshape(swept.shape).round(3)
        array([[0.111, 0.062],
               [0.32 , 0.211]])
    """

    def __init__(
        self,
        inputs: Mapping[str, Array],
        quantities: Mapping[str, Array],
        shape: tuple[int, ...],
        texts: Sequence[str],
        names_an_axis: Sequence[int],
        _skipped: int = 0,
        _presentation: Presentation | None = None,
        _states: np.ndarray | None = None,
    ) -> None:
        self._presentation = presentation = _presentation or Presentation()
        self._vectors = {name: first for name, first in presentation.first_entries.items() if name in quantities}
        self._states = _states  # at each point, if they have named values
        self._parts = {name: parts for name, parts in presentation.parts.items() if name in quantities}
        columns = {**inputs, **quantities}.items()
        self._columns = {name: frozen(_stack(column) if name in self._vectors else column) for name, column in columns}
        self._inputs, self._shape, self._texts = tuple(inputs), shape, frozenset(texts)
        self._names_an_axis, self._skipped = tuple(names_an_axis), _skipped

    @property
    def columns(self) -> tuple[str, ...]:
        """The inputs, and then the quantities."""
        return tuple(self._columns)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the grid."""
        return self._shape

    def keys(self) -> tuple[str, ...]:
        """`columns`, so that `dict(sweep)` works."""
        return self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        """The number of points."""
        return len(next(iter(self._columns.values())))

    def __getitem__(self, column: str) -> Array:
        name = column if column in self._columns else STANDARD_NOTATION.parameters.find(column)
        if name not in self._columns:
            raise KeyError(f"no column {column!r}; the nearest is {nearest(column, self._columns)!r}")
        return self._policies if self._is_the_policy(name) else self._columns[name]

    def _is_the_policy(self, name: str) -> bool:
        return name == "policy" and name not in self._inputs

    @functools.cached_property
    def _policies(self) -> Array:
        """The policies are kept in their short form, and written out once each."""
        written = {policy: policy and policy.decisions() for policy in set(self._columns["policy"])}
        return frozen(np.fromiter(map(written.get, self._columns["policy"]), dtype=object))

    def to_dict(self) -> dict[str, Json]:
        return {name: self._as_json(name, column) for name, column in self._columns.items()}

    def _as_json(self, name: str, column: np.ndarray) -> Json:
        if self._is_the_policy(name) and sum(policy.m for policy in column if policy) > MAX_VECTOR_ENTRIES:
            return [policy and self._presentation.policy_in_full(policy) for policy in column]
        return [plain(entry) for entry in column] if name in self._parts else json_value(self[name])

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with the same numbers. A vector takes a column an entry, named by its state if that has words."""
        return optional("pandas", "pandas").DataFrame(
            self._flatten() | {name: self[name] for name in self if name == "policy"}
        )

    def to_csv(self) -> str:
        """With every digit. Text that a spreadsheet would run as a formula starts with an apostrophe."""
        columns, file = self._as_text(), io.StringIO()
        for name in self._texts:
            columns[name] = list(map(_inert, columns[name]))
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, columns))
        writer.writerows(zip(*columns.values(), strict=True))
        return file.getvalue()

    def latex(self, standalone: bool = False, width: str | None = None, digits: int | None = None) -> str:
        """A table for a paper, with the policy in words. It fits the page, or a column of a `width` such as "252pt".

        Its numbers have so many significant `digits`. By default doubles have six, and other numbers stay as they
        are. Without a width, a table that is longer than a page takes the package longtable.
        """
        check_digits(digits)
        line, flat = read_width(width), {name: column.tolist() for name, column in self._flatten().items()}
        inputs = {name: self._cells_in_full(name, flat.pop(name)) for name in self._inputs}
        for name in inputs.keys() - self._texts:
            inputs[name] = [text.removesuffix(".0") for text in rounded_inputs(inputs[name], digits or USUAL_DIGITS)]
        words = {}
        if "policy" in flat:
            in_words = functools.cache(self._presentation.policy_in_words)
            words["policy"] = ["" if policy is None else in_words(policy) for policy in flat.pop("policy")]
        numbers = {name: rounded_results(column, digits) for name, column in flat.items()}
        body = table_for_print(inputs, numbers, words, self._texts, line, in_a_column=width is not None)
        return as_document(body, "\\usepackage{longtable}\n", line) if standalone else body

    def save(
        self, path: FilePath, standalone: bool = False, width: str | None = None, digits: int | None = None
    ) -> None:
        """As .csv or .json with every digit, or as .tex by `latex`. The file is written whole or not at all."""
        suffix = check_format(path).suffix.lower()
        text = (
            self.to_csv()
            if suffix == ".csv"
            else self.to_json() + "\n"
            if suffix == ".json"
            else self.latex(standalone, width, digits)
        )
        # Excel takes a CSV file for UTF-8 only if it has a byte-order mark.
        write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")

    @property
    def _scalars(self) -> list[str]:
        """The quantities that have one number a point."""
        others = (*self._inputs, *self._vectors, *self._parts, "policy")
        return [name for name in self._columns if name not in others]

    def _flatten(self) -> dict[str, np.ndarray]:
        flat: dict[str, np.ndarray] = {}
        for name, column in self._columns.items():
            if name in self._parts:
                for part in self._parts[name]:
                    flat[beside(part, self._inputs)] = np.array([getattr(entry, part, None) for entry in column])
            elif name in self._vectors and self._states is not None:
                for state, in_the_state in _by_state(column, self._states).items():
                    flat[beside("_".join(map(str, (name, *state))), [*self._columns, *flat])] = in_the_state
            elif name in self._vectors:
                first = self._vectors[name]
                for at in range(max(len(row) for row in column if row is not None)):
                    entries = (
                        column[:, at]
                        if column.ndim == 2
                        else [row[at] if row is not None and at < len(row) else None for row in column]
                    )
                    flat[beside(f"{name}_{at + first}", self._columns)] = np.asarray(entries)
            else:
                flat[name] = column
        return flat

    def _as_text(self) -> dict[str, list[str]]:
        return {name: self._cells_in_full(name, column.tolist()) for name, column in self._flatten().items()}

    def _cells_in_full(self, name: str, column: list[object]) -> list[str]:
        if self._is_the_policy(name):
            return ["" if policy is None else self._presentation.policy_in_full(policy) for policy in column]
        return list(map(decimal_if_short if name in self._inputs else _every_digit, column))

    def _blocks(self) -> list[Block]:
        flat = self._flatten()
        names = list(flat)[:_COLUMNS_SHOWN]

        def cell(name: str, value: Any) -> str:
            if name in self._inputs or value is None:
                text = decimal_if_short(value.item() if isinstance(value, np.generic) else value)
                # Only words are cut short.
                return (
                    textwrap.shorten(text, 60, placeholder=" …")
                    if name in self._texts and " " in text[:58]
                    else " ".join(text.split())
                )
            return self._presentation.policy_in_brief(value) if name == "policy" else brief(value)

        rows = sampled(len(self), lambda at: [cell(name, flat[name][at]) for name in names], _ROWS_SHOWN)
        cells = dict(zip(names, zip(*rows, strict=True), strict=True))
        for name in cells.keys() & self._inputs:
            if flat[name].dtype == np.float64:
                cells[name] = tuple(rounded_inputs(cells[name], _DIGITS_OF_AN_INPUT))
        rows = list(zip(*cells.values(), strict=True))
        notes = sample_note(len(self), "points", _ROWS_SHOWN) or sample_note(len(flat), "columns", _COLUMNS_SHOWN)
        may_be_undefined = self._presentation.need_arrivals
        gaps = [name for name in self._columns if name in may_be_undefined and any(map(is_missing, self[name].flat))]
        if gaps and not self._skipped:
            notes.append(f"With no arrivals these are undefined, and left empty: {', '.join(gaps)}.")
        return [Table(names, rows), *notes]


def check_format(path: FilePath) -> Path:
    target = check_writable(path)
    if target.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: end its name in {', '.join(FORMATS)}")
    return target


def _stack(column: np.ndarray) -> np.ndarray:
    if len({len(row) for row in column if row is not None}) == 1:
        blank = (None,) * max(len(row) for row in column if row is not None)
        kind = float if any(isinstance(row, np.ndarray) for row in column) else object
        return np.array([blank if row is None else row for row in column], dtype=kind)
    return column


def _by_state(vectors: np.ndarray, states: np.ndarray) -> dict[State, np.ndarray]:
    """Return a column for each state that some point has. It is empty at the other points."""
    lists = sorted(dict.fromkeys(filter(None, states)), key=len, reverse=True)
    place_of = {state: place for place, state in enumerate(dict.fromkeys(itertools.chain(*lists)))}
    places_of = functools.cache(lambda listed: [place_of[state] for state in listed])
    is_float = any(getattr(vector, "dtype", object) == np.float64 for vector in vectors)
    table = np.full((len(vectors), len(place_of)), None, dtype=float if is_float else object)
    for row, vector, listed in zip(table, vectors, states, strict=True):
        if listed is not None:
            row[places_of(listed)] = vector
    return dict(zip(place_of, table.T, strict=True))


def _every_digit(value: object) -> str:
    return "" if is_missing(value) else fraction_text(value) if isinstance(value, Fraction) else str(value)


def decimal_if_short(value: object) -> str:
    """1/4 as 0.25, which no spreadsheet takes for a date."""
    if isinstance(value, Fraction) and value.denominator != 1:
        for places in range(1, 101):
            if 10**places % value.denominator == 0:
                return f"{Decimal(f'{integer_text(int(value * 10**places))}e-{places}'):f}"
    return _every_digit(value)


def _inert(text: str) -> str:
    is_number = re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else text
