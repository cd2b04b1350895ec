"""Readable forms of an expansion: grouped by some symbols, and factored on FLINT."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import flint
import sympy

from symbolic._formula.data import NamedForm, open_sizes, written_out
from symbolic._input import STANDARD_NOTATION, InputError, Name

from .expansion import Expansion, Polynomial, Quotient, expansion_of, too_large
from .substitution import variable_of

MAX_FACTORED_TERMS = 20_000
_MOST_DEFINITIONS_TO_SHORTEN = 150
_MOST_TERMS_TO_SHORTEN = 400


class Factoring:
    """Writes the polynomials of an expansion as products. A declared difference, such as b − a, stays together."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion = expansion
        self._places = {variable: place for place, variable in enumerate(expansion.variables)}
        pairs = ([STANDARD_NOTATION.symbols[name] for name in pair] for pair in STANDARD_NOTATION.differences)
        self._differences = [(high, low) for high, low in pairs if high in self._places and low in self._places]
        self._factors: dict[str, tuple[sympy.Expr, list[tuple[sympy.Expr, int]]]] = {}

    def factored(self, quotient: Quotient, *beside: sympy.Expr) -> sympy.Expr:
        (above, factors), (below, divisors) = map(self._factors_of, quotient)
        parts = [base**power for base, power in factors] + [base**-power for base, power in divisors]
        rest = sympy.Mul(*parts, *beside)
        if rest.is_Add and abs(above / below) != 1:  # SymPy would multiply the number into the bracket
            return sympy.Mul(above / below, rest, evaluate=False)
        return above / below * rest

    def collected(self, quotient: Quotient, symbols: Sequence[sympy.Expr] | None = None) -> sympy.Expr:
        expansion, (above, below) = self._expansion, quotient
        chosen = self._usual(quotient) if symbols is None else [symbol for symbol in symbols if symbol in self._places]
        if any(below.degrees()[self._places[symbol]] > 0 for symbol in chosen):
            # No coefficient is free of them, so the numerator and the denominator are grouped apart.
            return self.collected((above, expansion.one), chosen) / self.collected((below, expansion.one), chosen)
        terms = []
        for powers, coefficient in expansion.by_powers(above, [self._places[symbol] for symbol in chosen]).items():
            monomial = sympy.Mul(*(symbol**power for symbol, power in zip(chosen, powers, strict=True)))
            for beside, part in self._by_differences(coefficient, below):
                lowest = expansion.multiply((part, expansion.one), (expansion.one, below))
                terms.append(self.factored(lowest, monomial, beside))
        return sympy.Add(*terms)

    def _usual(self, quotient: Quotient) -> list[sympy.Expr]:
        """The declared prices and costs; in a model with none, the symbols in which it is linear."""
        above, below = (part.degrees() for part in quotient)
        declared = [STANDARD_NOTATION.symbols[name] for name in STANDARD_NOTATION.collected]
        if any(map(STANDARD_NOTATION.has, self._places)):
            return [symbol for symbol in declared if symbol in self._places and below[self._places[symbol]] <= 0]
        return [
            symbol
            for symbol, place in self._places.items()
            if symbol.is_Symbol and (above[place], below[place]) == (1, 0)
        ]

    def _by_differences(self, polynomial: Polynomial, below: Polynomial) -> list[tuple[sympy.Expr, Polynomial]]:
        """Split into what a difference multiplies and the rest, where both of its symbols occur."""
        expansion = self._expansion
        for high, low in self._differences:
            places = [self._places[high], self._places[low]]
            parts = expansion.by_powers(polynomial, places)
            if {(1, 0), (0, 1)} <= parts.keys() <= {(1, 0), (0, 1), (0, 0)} and not any(
                below.degrees()[at] for at in places
            ):
                split = [(high - low, parts[1, 0]), (low, parts[1, 0] + parts[0, 1]), (sympy.S.One, parts.get((0, 0)))]
                return [(beside, part) for beside, part in split if part is not None and not part.is_zero()]
        return [(sympy.S.One, polynomial)]

    def factors(self, polynomial: Polynomial) -> tuple[flint.fmpz, list[tuple[Polynomial, int]]]:
        """Return its content, and each irreducible factor with its power."""
        if len(polynomial) > MAX_FACTORED_TERMS:
            raise InputError(
                f"a polynomial of {len(polynomial):,} terms is over the limit of {MAX_FACTORED_TERMS:,} for factoring: "
                "give numbers to more parameters, or use a smaller size"
            )
        self._expansion.spend(30 * len(polynomial) * max(int(polynomial.total_degree()), 1))
        return polynomial.factor()

    def _factors_of(self, polynomial: Polynomial) -> tuple[sympy.Expr, list[tuple[sympy.Expr, int]]]:
        key = str(polynomial)
        if key not in self._factors:
            content, factors = self.factors(polynomial)
            number, bases = sympy.Integer(int(content)), []
            for factor, power in factors:
                base = self._expansion.expression(factor)
                if any(base == low - high for high, low in self._differences):
                    number, base = number * (-1) ** int(power), -base
                bases.append((base, int(power)))
            self._factors[key] = number, bases
        return self._factors[key]


def factor(form: NamedForm) -> NamedForm:
    return _rewrite(form, Factoring.factored)


def collect(form: NamedForm, names: Sequence[Name]) -> NamedForm:
    symbols = list(dict.fromkeys(variable_of(form, name) for name in names)) or None
    return _rewrite(form, lambda factoring, quotient: factoring.collected(quotient, symbols))


def _rewrite(form: NamedForm, write: Callable[[Factoring, Quotient], sympy.Expr]) -> NamedForm:
    form = written_out(form, "factored form")
    expansion = expansion_of(form)
    if sum(len(above) for above, _ in expansion.quotients) > 5 * MAX_FACTORED_TERMS:
        raise too_large()
    factoring = Factoring(expansion)
    entries = [write(factoring, quotient) for quotient in expansion.quotients]
    return replace(form, headline=form.with_entries(entries), definitions=(), domain=form.domain.in_lowest_terms())


def shortest(form: NamedForm) -> NamedForm:
    """Return the form factored or collected where that is shorter than with names, as it is for a small chain."""
    if open_sizes(form) or len(form.definitions) > _MOST_DEFINITIONS_TO_SHORTEN:
        return form
    try:
        concrete = written_out(form, "factored form")
        expansion = expansion_of(concrete)
        if sum(len(part) for quotient in expansion.quotients for part in quotient) > _MOST_TERMS_TO_SHORTEN:
            return form
    except InputError:  # it is too large
        return form
    factoring = Factoring(expansion)
    concrete = replace(concrete, domain=concrete.domain.in_lowest_terms())
    rewritten = [
        replace(concrete, headline=concrete.with_entries(map(write, expansion.quotients)), definitions=())
        for write in (factoring.factored, factoring.collected)
    ]
    return min([*rewritten, form], key=length_of)


def length_of(form: NamedForm) -> int:
    """Return about how long a formula is, in operations."""
    return sum(sympy.count_ops(value) + 2 for value in form.expressions())
