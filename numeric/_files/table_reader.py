"""Tables with one scenario a row, as spreadsheets save them."""

import csv
import difflib
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symbolic._input import InputError, ParameterSet, nearest, quote, warn

from .text_files import FilePath, read_text

MAX_TABLE_BYTES = 200 * 10**6
_ROWS_TO_FIND_THE_HEADER = 50
_DELIMITERS = ";\t,|"

# 1.234 is a decimal in one country and over a thousand in the next.
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(?P<group>[.,\s'’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?")

Row = tuple[int, list[str]]  # its number in the spreadsheet, and its cells


class ColumnWarning(UserWarning):
    r"""A column of a table is not a parameter, but looks like one.

    Example:
        >>> import warnings
        >>> import numeric
        >>> center = numeric.load("docs/examples/small.toml")
        >>> from pathlib import Path
        >>> _ = Path("loads.csv").write_text("R,lamda\n2,3")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     found = numeric.sweep(center, table="loads.csv")
        >>> caught[0].category is numeric.ColumnWarning
        True
    """


@dataclass(frozen=True)
class Columns:
    """In the order of the file: the parameters' values, and the text of the other columns."""

    columns: dict[str, list[Any]]
    parameters: tuple[str, ...]


def read_table(path: FilePath, known: ParameterSet) -> Columns:
    text = read_text(path, MAX_TABLE_BYTES, words_matter=True)
    try:
        return _table(text, known)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _table(text: str, known: ParameterSet) -> Columns:
    delimiter, (header_number, header) = _find_header(text, known)
    if len(header) == 1:  # nothing shows the delimiter, so a comma is a decimal mark only where that is clear
        delimiter = "\t"
    rows = [row for row in _rows(text, delimiter, strict=True) if row[0] > header_number]
    if not rows:
        raise InputError(f"there are no rows below the header in row {header_number}")
    for number, cells in rows:
        if any(cells[len(header) :]):
            hint = ": with decimal commas, separate the cells by semicolons" * (delimiter == ",")
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {len(header)}{hint}")
        cells += [""] * (len(header) - len(cells))
    places = _named_columns(header, rows, known)
    parameters = tuple(name for name in places if name in known.symbols)
    mark = _decimal_mark([cells[places[name]] for _, cells in rows for name in parameters], delimiter)
    columns: dict[str, list[Any]] = {name: [] for name in places}
    for number, cells in rows:
        for name, place in places.items():
            try:
                columns[name].append(
                    known.read(name, _number(name, cells[place], mark)) if name in parameters else cells[place]
                )
            except InputError as error:
                raise InputError(f"row {number}, column {place + 1} ({header[place]}): {error}") from None
    _warn_of_misspellings([name for name in places if name not in parameters], known)
    return Columns(columns, parameters)


def _rows(text: str, delimiter: str, strict: bool = False) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    for number, cells in enumerate(reader, 1):
        if any(cells := [cell.strip() for cell in cells]):
            rows.append((number, cells))
    if strict and rows and "\n" in rows[-1][1][-1] and text.count('"') % 2:
        raise InputError(f"row {rows[-1][0]} opens a quotation that never closes")
    return rows


def _find_header(text: str, known: ParameterSet) -> tuple[str, Row]:
    """The delimiter and the row that show the most parameters. Titles and `sep=` lines show none."""
    top = "\n".join(text.split("\n", _ROWS_TO_FIND_THE_HEADER)[:_ROWS_TO_FIND_THE_HEADER])
    candidates = [(delimiter, row) for delimiter in _DELIMITERS for row in _rows(top, delimiter)]

    def merit(candidate: tuple[str, Row]) -> tuple[int, int, int]:
        number, cells = candidate[1]
        return len({known.find(cell) for cell in cells} - {None}), -number, len(cells)

    best = max(candidates, key=merit, default=None)
    if best is None:
        raise InputError("the table is empty")
    if not merit(best)[0]:
        guesses = (
            f"; is {quote(cell)} meant as {close}?"
            for _, (_, cells) in candidates
            for cell in cells
            if (close := _resembles(cell, known))
        )
        raise InputError(f"no column is named as a parameter ({', '.join(known.symbols)}){next(guesses, '')}")
    return best


def _named_columns(header: Sequence[str], rows: list[Row], known: ParameterSet) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, written in enumerate(header):
        if not written and not any(cells[place] for _, cells in rows):
            continue
        name = known.find(written) or written or f"column {place + 1}"
        if name in places and name in known.symbols:
            raise InputError(f"{name} is given twice, in columns {places[name] + 1} and {place + 1}")
        places[f"{name} (column {place + 1})" if name in places else name] = place
    return places


def _decimal_mark(cells: list[str], delimiter: str) -> str | None:
    """The mark that the clear cells agree on, or with none of them, the one that goes with the delimiter."""
    marks = set()
    for cell in cells:
        if not _EITHER.fullmatch(cell) and (found := re.findall("[.,]", cell)):
            marks.add(found[-1] if found.count(found[-1]) == 1 else {".": ",", ",": "."}[found[-1]])
    if len(marks) > 1:
        return None
    return marks.pop() if marks else "," if delimiter == ";" else "."


def _number(name: str, cell: str, mark: str | None) -> str:
    if not cell:
        raise InputError(f"no value for {name}")
    if (either := _EITHER.fullmatch(cell)) and either[1] != mark:
        plain = cell.replace(either[1], "")
        raise InputError(f"{name} = {cell} could be a decimal or {plain}: write {cell}0 or {plain}")
    if not either and (grouped := _GROUPED.fullmatch(cell)):
        cell = cell.replace(grouped["group"], "")
    return cell.replace(",", ".") if cell.count(",") == 1 and "." not in cell else cell


def _resembles(written: str, known: ParameterSet) -> str | None:
    first_word = re.split(r"[\s(\[/]", written.strip())[0]
    if found := known.find(first_word):
        return found
    words = {
        symbol.name: name for name, symbol in known.symbols.items() if symbol.name.isalpha() and len(symbol.name) > 4
    }
    if close := difflib.get_close_matches(first_word.lower(), words, cutoff=0.75):
        return words[close[0]]
    numbered = {name[0].lower() for name in known.symbols if name[1:2].isdigit()}
    of_a_family = first_word[:1].lower() in numbered and re.fullmatch(r"._?\d\w{0,2}", first_word)
    return nearest(first_word, known.symbols, cutoff=0.0 if of_a_family else 0.65) if len(first_word) <= 4 else None


def _warn_of_misspellings(names: list[str], known: ParameterSet) -> None:
    for name in names:
        if close := _resembles(name, known):
            warn(
                ColumnWarning(
                    f"the column {quote(name)} is not a parameter and is only carried through: is {close} meant?"
                )
            )
