"""Reads the values that a variable or a decision may take: a range, a list of numbers, or a list of words."""

import re
from collections.abc import Collection, Iterable, Mapping, Set
from decimal import Decimal

import numpy as np
import sympy

from symbolic._input import (
    NAME,
    PHRASE,
    InputError,
    Scope,
    infinity_in,
    is_number_text,
    parse_term,
    quote,
    warn,
    without_labels,
)

from .assumptions import require_a_fit, require_a_fit_between
from .declaration import Span
from .vocabulary import Reader


def as_ends_or_entries(symbol: sympy.Symbol, written: object, is_a_decision: bool) -> object:
    """Return a range as the tuple of its ends, and any kind of list as a list. What is neither stays as it is."""
    if isinstance(written, str):
        ends = re.split(r"\.\.\.?|…", written)
        return tuple(end.strip() for end in ends) if len(ends) == 2 and not re.search(r"\.\.\.\d", written) else written
    if isinstance(written, range) and written.step == 1 and not is_a_decision:
        return written.start, written.stop - 1
    if isinstance(written, tuple | bytes | Mapping) or not isinstance(written, Iterable):
        return written
    if isinstance(written, sympy.Set) and not written.is_finite_set:
        raise InputError(f"{symbol} needs finitely many choices, not {quote(written)}")
    entries = list(without_labels(f"the choices of {symbol}", written))  # type: ignore[call-overload]
    if not entries:
        kind = "choices" if is_a_decision else "values"
        raise InputError(f"{symbol} has no {kind}: give a list of them, or a pair of the ends of its range")
    if not isinstance(written, Set):
        return entries
    if any(isinstance(entry, str) and not is_number_text(entry) for entry in entries):
        raise InputError(f"the values of {symbol} cannot be a set, which has no order: give a list")
    return frozenset(entries)


def words_in(symbol: sympy.Symbol, allowed: object, is_a_decision: bool, variables: Collection[str]) -> list[str]:
    """Return the words of a list of words, and none for anything else. A decision's list may be of expressions."""
    if not isinstance(allowed, list):
        return []
    if any(isinstance(entry, bool | np.bool_) for entry in allowed) and any(isinstance(e, str) for e in allowed):
        raise InputError(f"the values of {symbol} mix words with True or False: put each word in quotes")
    if not all(isinstance(entry, str) for entry in allowed) or all(map(is_number_text, allowed)):
        return []
    if is_a_decision and any(_is_an_expression(entry, variables) for entry in allowed):
        return []
    words = [str(entry).strip() for entry in allowed]
    if not all(word and word.isprintable() for word in words):
        raise InputError(f"each value of {symbol} must be a word on one line, not {quote(allowed)}")
    if len(set(words)) < len(words):
        raise InputError(f"{symbol} has the value {quote(max(words, key=words.count))} twice")
    return words


def _is_an_expression(entry: str, variables: Collection[str]) -> bool:
    """Return whether it is a number, or has signs as no word has. With a variable k, k-1 is one, and set-up is not."""
    text = entry.strip()
    if NAME.fullmatch(text):
        return False
    if PHRASE.fullmatch(text) and not set(NAME.findall(text)) <= set(variables) and not is_number_text(text):
        return False
    try:
        parse_term("a choice", text, Scope())
    except InputError:
        return not PHRASE.fullmatch(text) and not set(NAME.findall(text)).isdisjoint(variables)
    return True


def read_span(reader: Reader, symbol: sympy.Symbol, ends: object, may_be_endless: bool = False) -> Span:
    """Return the range with these ends."""
    if not isinstance(ends, tuple) or len(ends) != 2:
        raise InputError(
            f'the range of {symbol} must be a pair of its ends, such as (0, n), or "0..n", or a list of its values, '
            f"not {quote(ends)}"
        )
    what = f"an end of the range of {symbol}"
    is_a_variable = isinstance(ends[1], str) and reader.knows(ends[1].strip())
    if may_be_endless and infinity_in(ends[1]) == 1 and not is_a_variable:
        low = reader.term(what, ends[0])
        if low.is_Integer:
            require_a_fit(symbol, [low, low + 1, abs(low) + 2])
        return Span(low, sympy.oo)
    span = Span(*(reader.term(what, end) for end in ends))
    if span.low.is_Integer and span.high.is_Integer:
        require_a_fit_between(symbol, np.array([int(span.low)]), np.array([int(span.high)]))
    else:
        require_a_fit(symbol, [end for end in span if end.is_Integer and not (span.low - span.high).is_positive])
    return span


def read_values(reader: Reader, symbol: sympy.Symbol, entries: Collection[object]) -> tuple[int, ...]:
    """Return the whole numbers that are listed for a variable, in rising order."""
    if any(map(infinity_in, entries)):
        raise InputError(f'a list has the values of {symbol} one by one: write a range without a bound as "0..inf"')
    values = [_read_entry(reader, f"a value of {symbol}", entry) for entry in entries]
    if not all(value.is_Integer and abs(value) < 2**62 for value in values):
        raise InputError(
            f"the list for {symbol} must be of whole numbers or of words, not {quote(values)}: "
            'a range is a pair of its ends, such as (0, n), or "0..n"'
        )
    require_a_fit(symbol, values)
    return tuple(sorted(set(map(int, values))))


def read_choices(reader: Reader, symbol: sympy.Symbol, allowed: object) -> Span | list[sympy.Expr]:
    """Return the range or the list of a decision."""
    if not isinstance(allowed, list | frozenset):
        return read_span(reader, symbol, allowed)
    choices = [_read_entry(reader, f"a choice of {symbol}", entry) for entry in allowed]
    require_a_fit(symbol, choices)
    # The order of the choices breaks ties, and a set has none.
    return choices if isinstance(allowed, list) else sorted(choices, key=sympy.default_sort_key)


def _read_entry(reader: Reader, what: str, entry: object) -> sympy.Expr:
    """True and False are meant in a list, and are not what is left of a comparison."""
    return reader.term(what, int(entry) if isinstance(entry, bool | np.bool_) else entry)


def has_just_zero_and_one(allowed: object) -> bool:
    """Return whether these ends or entries are 0 and 1."""
    if not isinstance(allowed, tuple | list | frozenset) or len(allowed) != 2:
        return False
    return {str(entry).strip() for entry in allowed if not isinstance(entry, int) or abs(entry) < 2} in (
        {"0", "1"},
        {"False", "True"},
    )


def warn_of_a_real_range(symbol: sympy.Symbol, ends: object, is_a_decision: bool) -> None:
    """A pair such as (1.0, 10.0) looks like an interval, and stands for the whole numbers in it."""
    # A size is often computed in floats, so one such end of a variable's range says nothing.
    if isinstance(ends, tuple) and (any if is_a_decision else all)(map(_has_a_decimal_point, ends)):
        advice = "write its ends as integers" + ", or list its choices, as numpy.linspace does" * is_a_decision
        warn(UserWarning(f"{symbol} takes only the whole numbers in {quote(ends)}: {advice}"))


def _has_a_decimal_point(written: object) -> bool:
    if isinstance(written, sympy.Basic):
        return bool(written.has(sympy.Float))
    if isinstance(written, str | Decimal):
        return "." in str(written) and is_number_text(str(written))
    return isinstance(written, float | np.floating) or hasattr(written, "_mpf_")
