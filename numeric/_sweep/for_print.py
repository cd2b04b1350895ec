"""A sweep as a table for a paper: few digits, symbols in its head, and as few tables as will hold it."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

from numeric._arithmetic import Digits, brief, is_missing
from numeric._files import tex
from numeric._results import spaced
from symbolic._input import STANDARD_NOTATION, InputError, quote
from symbolic._printing import GREEK_SPELLINGS, latex_names

USUAL_DIGITS = 6
_DIGITS_OF_A_DOUBLE = 9  # that are promised
_MOST_DIGITS_OF_AN_INPUT = 17  # which tell any two doubles apart
_TYPED = 10  # digits; an input with more was computed
_MOST_POINTS_SIDE_BY_SIDE = 8

Cells = dict[str, list[str]]


def table_for_print(
    inputs: Cells, numbers: Cells, words: Cells, texts: frozenset[str], line: float, in_a_column: bool
) -> str:
    """Return the LaTeX of some columns. A few points with many numbers stand side by side, if that takes fewer tables.

    `texts` are the inputs that are no numbers. The `words` come last, where they can wrap.
    """
    names = [*inputs, *numbers, *words]
    headings = dict(zip(names, spaced(names), strict=True))
    headings |= {name: _symbol(name) or headings[name] for name in inputs if name not in texts}

    def upright(columns: Cells) -> str:
        is_numeric = [name not in texts and name not in words for name in columns]
        rows = list(zip(*columns.values(), strict=True))
        return tex.table(
            [headings[name] for name in columns], rows, len(inputs), is_numeric, line, in_a_column=in_a_column
        )

    table = upright(inputs | numbers | words)
    points = len(next(iter((inputs | numbers | words).values())))
    if points > _MOST_POINTS_SIDE_BY_SIDE or texts or not inputs or not numbers:
        return table

    def turned(columns: Cells) -> str:
        head, *rows = ([headings[name], *cells] for name, cells in columns.items())
        head[1:] = [tex.Math(tex.number(cell).strip("$")) for cell in head[1:]]
        is_numeric = None if columns.keys() & words.keys() else [False] + [True] * points
        return tex.table(head, rows, 1, is_numeric, line, in_a_column=in_a_column)

    layouts = [table, turned(inputs | numbers | words)]
    if words:
        layouts.append(turned(inputs | numbers) + upright(inputs | words))
    return min(layouts, key=lambda latex: latex.count(r"\begin{tabular}") + latex.count(r"\begin{longtable}"))


def _symbol(name: str) -> tex.Math | None:
    """Return a parameter's name as mathematics, if it has the form of a symbol."""
    if STANDARD_NOTATION.parameters.find(name) == name:
        name = STANDARD_NOTATION.parameters.symbols[name].name
    elif len(stem := name.rstrip("0123456789")) > 1 and stem not in GREEK_SPELLINGS.values():
        return None
    return tex.Math(latex_names([name])[0])


def check_digits(digits: object) -> None:
    if digits is not None and (isinstance(digits, bool) or not isinstance(digits, int) or digits < 1):
        raise InputError(f"digits must be a whole number, 1 or more, not {quote(digits)}")


def rounded_results(values: Sequence[object], digits: int | None) -> list[str]:
    """By default a double or a long fraction gets six digits, and any other number stays as it is."""
    if all(
        is_missing(value) or (isinstance(value, float) and value.is_integer() and abs(value) < 1e6) for value in values
    ):
        return ["" if is_missing(value) else f"{value:.0f}" for value in values]
    return [_rounded(value, digits) for value in values]


def _rounded(value: object, digits: int | None) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, Fraction):
        return brief(value, USUAL_DIGITS) if digits is None else _decimal(value, digits)
    has = value.digits if isinstance(value, Digits) else _DIGITS_OF_A_DOUBLE
    if isinstance(value, float) and value in (0, float("inf"), -float("inf")):
        return brief(abs(value) if value == 0 else value)
    if digits is not None and digits > has:
        raise InputError(f"this sweep has {has} right digits: for {digits}, run it with the precision {digits}")
    if isinstance(value, Digits):
        return brief(value, digits or has)
    return f"{value:#.{digits or USUAL_DIGITS}g}".replace(".e", "e").removesuffix(".")


def _decimal(value: Fraction, digits: int) -> str:
    quotient = Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))
    return f"{quotient:g}"


def rounded_inputs(texts: Sequence[str], least: int) -> list[str]:
    """Return a grid's values, as they are written in full, with the fewest digits from `least` that tell them apart.

    So 0.30000000000000004, as `numpy.arange` makes it, is 0.3. Short decimals, whole numbers and fractions stay.
    """
    written = set(filter(None, texts)) - {"inf"}
    decimals = {
        text: Decimal(text) for text in written if "." in text and len(Decimal(text).as_tuple().digits) > _TYPED
    }
    if not decimals:
        return list(texts)
    for digits in range(least, _MOST_DIGITS_OF_AN_INPUT):
        short = {text: _shortened(text, value, digits) for text, value in decimals.items()}
        if len({Fraction(short.get(text, text)) for text in written}) == len(written):
            return [short.get(text, text) for text in texts]
    return list(texts)


def _shortened(text: str, value: Decimal, digits: int) -> str:
    nearest = Context(prec=max(digits, value.adjusted() + 1 if value.adjusted() < 16 else 0)).plus(value)
    if nearest == value:
        return text
    return f"{nearest.normalize():f}" if -5 < nearest.adjusted() < 16 else f"{nearest.normalize():e}"
