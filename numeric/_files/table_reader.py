"""Tables with one scenario a row, as spreadsheets and grid operators save them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symbolic._files import read_text
from symbolic._input import InputError, ParameterSet, Value, choose, quote, read_value, warn

from .cells import (
    DecimalMark,
    Row,
    are_units,
    check_quotations,
    decimal_mark,
    frame_rows,
    is_blank,
    plain_number,
    text_rows,
)
from .suspect_columns import ColumnWarning, is_total, similar_parameter, warn_of_misspellings, warn_of_single_letters

MAX_TABLE_BYTES = 200 * 10**6
_ROWS_TO_FIND_THE_HEADER = 50
_DELIMITERS = ";\t,|"


@dataclass(frozen=True)
class Layout:
    """What the user says of a table. An empty header means that no column is that parameter."""

    headers: Mapping[str, str]
    factors: Mapping[str, Value]
    skips: bool
    encoding: str | None

    @staticmethod
    def of(known: ParameterSet, columns: Any, scale: Any, missing: str, encoding: str | None) -> "Layout":
        headers, factors = _by_keyword("columns", columns, known), _by_keyword("scale", scale, known)
        return Layout(
            {name: "" if header is None else str(header).strip() for name, header in headers.items()},
            {name: read_value(f"the scale of {name}", factor) for name, factor in factors.items()},
            choose("missing", missing, "error", "skip") == "skip",
            encoding,
        )


@dataclass(frozen=True)
class Columns:
    """In the order of the file: the parameters' values, None where one is missing, and the other columns' text."""

    columns: dict[str, list[Any]]
    parameters: tuple[str, ...]

    @property
    def complete(self) -> list[bool]:
        return [None not in row for row in zip(*(self.columns[name] for name in self.parameters), strict=True)]


def read_table(table: Any, known: ParameterSet, layout: Layout) -> Columns:
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return _columns(*frame_rows(table), ",", known, layout)
    text = read_text(table, MAX_TABLE_BYTES, words_matter=True, encoding=layout.encoding)
    try:
        delimiter, (header_number, header) = _find_header(text, known, layout)
        if len(header) == 1:  # nothing shows the delimiter, so a comma is a decimal mark only where that is clear
            delimiter = "\t"
        check_quotations(text, delimiter)
        rows = {number: cells for number, cells in text_rows(text, delimiter) if number > header_number}
        if len(header) == 1 and layout.skips and rows:  # an empty line is then a missing value
            rows = {number: rows.get(number, []) for number in range(min(rows), max(rows) + 1)}
        return _columns(header, list(rows.items()), delimiter, known, layout)
    except InputError as error:
        raise InputError(f"{table}: {error}") from None


def _by_keyword(what: str, given: Any, known: ParameterSet) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{what} must map parameters to their values, and cannot be {quote(given)}")
    by_keyword = {known.keyword(name): value for name, value in (given or {}).items()}
    if len(by_keyword) < len(given or {}):
        raise InputError(f"{what} has a parameter twice")
    return by_keyword


def _columns(header: list[str], rows: list[Row], delimiter: str, known: ParameterSet, layout: Layout) -> Columns:
    for number, cells in rows:
        if any(cells[len(header) :]):
            hint = ": with decimal commas, separate the cells by semicolons" * (delimiter == ",")
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {len(header)}{hint}")
        cells += [""] * (len(header) - len(cells))
    places = _named_columns(header, rows, known, layout)
    parameters = {name: place for name, place in places.items() if name in known.symbols}
    if not parameters:
        raise _no_parameter(header, known)
    if without_a_column := sorted(layout.factors.keys() - parameters.keys()):
        name = without_a_column[0]
        raise InputError(f"{name} has a scale, but no column: name one with --column {name}=HEADER")
    rows = _scenario_rows(rows, list(parameters.values()))
    numbers = [cells[place] for _, cells in rows for place in parameters.values()]
    mark = decimal_mark(numbers, delimiter)
    if grouped := next(filter(mark.groups_thousands, numbers), None):
        whole = re.sub("[.,]", "", grouped)
        warn(ColumnWarning(f"{grouped} is read as {whole}, since other cells have '{mark.sign}' as the decimal mark"))
    columns: dict[str, list[Any]] = {name: [] for name in places}
    for number, cells in rows:
        for name, place in places.items():
            try:
                cell = cells[place]
                columns[name].append(_value(name, cell, mark, known, layout) if name in parameters else cell)
            except InputError as error:
                raise InputError(f"row {number}, column {place + 1} ({header[place]}): {error}") from None
    for name in parameters.keys() - layout.headers.keys():
        warn_of_single_letters(header, header[places[name]], name, [cells[places[name]] for _, cells in rows])
    warn_of_misspellings([name for name in places if name not in parameters], known, layout.headers)
    table = Columns(columns, tuple(parameters))
    _warn_of_gaps([number for (number, _), whole in zip(rows, table.complete, strict=True) if not whole], len(rows))
    return table


def _scenario_rows(rows: list[Row], places: list[int]) -> list[Row]:
    """Return the rows without a line of units, or a total that is no scenario."""
    if len(rows) > 1 and are_units(rows[0][1], places):
        rows = rows[1:]
    if not rows:
        raise InputError("there are no rows below the header")
    totals = [row for row in rows if is_total(row[1])]
    if not totals or len(totals) == len(rows):
        return rows
    unreadable = {number for number, cells in totals if not all(re.search(r"\d", cells[place]) for place in places)}
    number, cells = totals[0]
    fate = "is left out" if number in unreadable else "is read as a scenario"
    warn(ColumnWarning(f"row {number} starts with {quote(next(filter(None, cells)))}, as a total does, and {fate}"))
    return [row for row in rows if row[0] not in unreadable]


def _value(name: str, cell: str, mark: DecimalMark, known: ParameterSet, layout: Layout) -> Value | None:
    if is_blank(cell):
        if layout.skips:
            return None
        raise InputError(f"no value for {name}: --missing skip keeps such a row, with empty results")
    number = plain_number(name, cell, mark)
    return known.read(name, read_value(name, number) * layout.factors[name] if name in layout.factors else number)


def _warn_of_gaps(numbers: list[int], count: int) -> None:
    if len(numbers) == count:
        raise InputError("every row has a missing value")
    if numbers:
        listed = ", ".join(map(str, numbers[:5])) + f" and {len(numbers) - 5:,} more" * (len(numbers) > 5)
        warn(ColumnWarning(f"a value is missing, so the results are empty, in row{'s' * (len(numbers) > 1)} {listed}"))


def _loosely(header: str) -> str:
    return " ".join(header.casefold().split())


def _find_header(text: str, known: ParameterSet, layout: Layout) -> tuple[str, Row]:
    """The delimiter and the row that show the most parameters. Titles and `sep=` lines show none."""
    top = "\n".join(text.split("\n", _ROWS_TO_FIND_THE_HEADER)[:_ROWS_TO_FIND_THE_HEADER])
    candidates = [(delimiter, row) for delimiter in _DELIMITERS for row in text_rows(top, delimiter)]
    wanted = {_loosely(header) for header in layout.headers.values() if header}

    def merit(candidate: tuple[str, Row]) -> tuple[int, ...]:
        number, cells = candidate[1]
        named = len(wanted.intersection(map(_loosely, cells))), len({known.find(cell) for cell in cells} - {None})
        # With nothing to go by, the widest row is the one to name in the message.
        return (*named, -number, len(cells)) if any(named) else (*named, len(list(filter(None, cells))), -number)

    if not candidates:
        raise InputError("the table is empty")
    return max(candidates, key=merit)


def _no_parameter(header: Sequence[str], known: ParameterSet) -> InputError:
    guesses = (f"; is {quote(cell)} meant as {close}?" for cell in header if (close := similar_parameter(cell, known)))
    return InputError(
        f"no column is named as a parameter ({', '.join(known.symbols)}){next(guesses, '.')} Name one of "
        f"{_header_text(header)} with --column NAME=HEADER; --scale NAME=FACTOR changes its unit, "
        "and --missing skip allows gaps"
    )


def _header_text(header: Sequence[str]) -> str:
    return ", ".join(map(quote, header[:8])) + " …" * (len(header) > 8)


def _named_columns(header: Sequence[str], rows: list[Row], known: ParameterSet, layout: Layout) -> dict[str, int]:
    chosen = {name: _place_of(wanted, header) for name, wanted in layout.headers.items() if wanted}
    places: dict[str, int] = {}
    for place, written in enumerate(header):
        if place in chosen.values():
            places |= {name: at for name, at in chosen.items() if at == place}
        elif written or any(cells[place] for _, cells in rows):
            name = known.find(written) or written or f"column {place + 1}"
            name = f"{written} (table)" if name in layout.headers else name
            if name in places and name in known.symbols:
                raise InputError(f"{name} is given twice, in columns {places[name] + 1} and {place + 1}")
            places[f"{name} (column {place + 1})" if name in places else name] = place
    return places


def _place_of(wanted: str, header: Sequence[str]) -> int:
    places = [place for place, written in enumerate(header) if written == wanted]
    places = places or [place for place, written in enumerate(header) if _loosely(written) == _loosely(wanted)]
    if len(places) != 1:
        raise InputError(
            f"{len(places) or 'no'} columns are headed {quote(wanted)}; the headers are {_header_text(header)}"
        )
    return places[0]
