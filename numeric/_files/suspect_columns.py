"""What in a table is read as it stands, but may not be what its author meant."""

import difflib
import re
from collections.abc import Collection, Sequence

from symbolic._input import ParameterSet, nearest, quote, warn

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totale|sum|summe|gesamt|somme|average|mean)\b.{0,20}", re.IGNORECASE)
_CALENDAR = {"y", "yy", "yyyy", "year", "d", "dd", "day", "h", "hh", "hour"}


class ColumnWarning(UserWarning):
    r"""Something in a table may not be what it is taken for, such as a column that looks like a parameter.

    Example:
        >>> import warnings
        >>> import numeric
        >>> center = numeric.load("docs/examples/small.toml")
        >>> from pathlib import Path
        >>> _ = Path("loads.csv").write_text("R,lamda\n2,3")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     swept = numeric.sweep(center, table="loads.csv")
        >>> caught[0].category is numeric.ColumnWarning
        True
    """


def similar_parameter(written: str, known: ParameterSet) -> str | None:
    """Return the parameter that a header looks like, if there is one."""
    first_word = re.split(r"[\s(\[/]", written.strip())[0]
    if keyword := known.find(first_word):
        return keyword
    words = {
        symbol.name: name for name, symbol in known.symbols.items() if symbol.name.isalpha() and len(symbol.name) > 4
    }
    if close := difflib.get_close_matches(first_word.lower(), words, cutoff=0.75):
        return words[close[0]]
    numbered = "|".join(start[0] for name in known.symbols if (start := re.match(r"\D+(?=\d)", name)))
    of_a_family = re.fullmatch(rf"({numbered})_?\d\w{{0,2}}", first_word, re.IGNORECASE)
    shuffled = (name for name in known.symbols if sorted(name.lower()) == sorted(first_word.lower()))
    near = nearest(first_word, known.symbols, cutoff=0.0 if of_a_family else 0.7) if len(first_word) <= 4 else None
    return near or next(shuffled, None)


def warn_of_misspellings(names: list[str], known: ParameterSet, settled: Collection[str]) -> None:
    for name in names:
        if (close := similar_parameter(name, known)) and close not in settled:
            warn(
                ColumnWarning(
                    f"the column {quote(name)} is not a parameter and is only carried through: is {close} meant?"
                )
            )


def warn_of_single_letters(header: Sequence[str], written: str, name: str, cells: Sequence[str]) -> None:
    """M beside Y and D is a month, and N over 1, 2, 3 … counts the rows."""
    dates = len(_CALENDAR & {cell.lower() for cell in header})
    is_date = (
        written.lower() == "m" and dates > (written == name) and (dates > 1 or "hour" not in map(str.lower, header))
    )
    counts = len(written) == 1 and written != name and len(cells) > 2 and cells == [*map(str, range(1, len(cells) + 1))]
    if is_date or counts:
        seems = "part of a date" if is_date else "a count of the rows"
        warn(
            ColumnWarning(
                f"the column {written} is read as the parameter {name}, but looks like {seems}: "
                f"--column {name}= leaves it as text, and --column {name}={written} confirms it"
            )
        )


def is_total(cells: Sequence[str]) -> bool:
    return bool(_TOTAL.fullmatch(next(filter(None, cells), "")))
