"""Limits and series in one parameter, read off the polynomials of an expansion.

With t = x − a, or 1/x at infinity, a formula is t^p (N_0 + N_1 t + …) / (D_0 + D_1 t + …). As in SymPy, the other
parameters are generic: D_0 is taken not to vanish.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy

from symbolic._input import InputError, as_declared, choose, quote, read_expression, read_index
from symbolic._printing import PaperPrinter, latex_name, python_name

from .expansion import Polynomial, Quotient, expansion_of
from .factoring import Factoring
from .named_form import NamedForm
from .substitution import variable_of
from .unrolling import written_out

MAX_SERIES_TERMS = 30
_MOST_TERMS_FOR_SYMPY = 60


class _Near:
    """A formula near a point."""

    def __init__(self, form: NamedForm, name: Any, point: Any, what: str) -> None:
        self.form = form = written_out(form, what)
        self.x = x = variable_of(form, name)
        self.point = _read_point(point, form)
        if self.point.has(x):
            raise InputError(f"{python_name(x.name)} cannot tend to {self.point}, which depends on it")
        if self.point.is_extended_negative and x.is_nonnegative:
            raise InputError(f"{python_name(x.name)} is never negative, and cannot tend to {quote(self.point)}")
        self.expansion = expansion_of(form)
        self.is_rational = not any(variable != x and variable.has(x) for variable in self.expansion.variables)
        if self.is_rational and self.point.is_finite and self.point != 0:
            self.expansion = expansion_of(form.mapped(lambda value: value.xreplace({x: x + self.point})))
        self.factoring = Factoring(self.expansion)

    def in_sympy(self) -> list[sympy.Expr]:
        if sum(len(part) for quotient in self.expansion.quotients for part in quotient) > _MOST_TERMS_FOR_SYMPY:
            raise InputError(
                f"this is no rational function of {python_name(self.x.name)}, and too long for SymPy: try .expr"
            )
        return self.expansion.expressions()

    def coefficients(self, quotient: Quotient) -> tuple[int, dict[int, Polynomial], dict[int, Polynomial]]:
        """p, the N_k and the D_k."""
        places = [place for place, variable in enumerate(self.expansion.variables) if variable == self.x]
        parts, lowest = [], []
        for polynomial in quotient:
            by_power = self.expansion.by_powers(polynomial, places).items()
            in_t = {sum(power) * (1 if self.point.is_finite else -1): part for power, part in by_power}
            lowest.append(min(in_t, default=0))
            parts.append({power - lowest[-1]: part for power, part in in_t.items()})
        return lowest[0] - lowest[1], parts[0], parts[1]

    def over(self, quotient: Quotient, divisor: Polynomial) -> Quotient:
        sign = 1 if divisor.leading_coefficient() > 0 else -1
        return self.expansion.multiply(quotient, (sign * self.expansion.one, sign * divisor))


def _read_point(written: Any, form: NamedForm) -> sympy.Expr:
    infinity = re.fullmatch(r"([-+−]?)(oo|inf|infinity|∞)", str(written).strip().lower())
    if infinity:
        return sympy.oo if infinity[1] in "+" else -sympy.oo
    if isinstance(written, str) and written.strip().isidentifier():
        return variable_of(form, written.strip())
    point = read_expression("the point", written)
    return as_declared(point) if form.domain.has_declared_symbols else point


def limit_of(form: NamedForm, name: Any, point: Any, direction: str) -> NamedForm:
    near, side = _Near(form, name, point, "limit"), choose("direction", direction, "+", "-")
    form, x = near.form, near.x
    if near.is_rational:
        is_below = near.point.is_extended_negative if near.point.is_infinite else side == "-"
        entries = [_limit(near, quotient, bool(is_below)) for quotient in near.expansion.quotients]
    else:
        entries = [sympy.limit(entry, x, near.point, side) for entry in near.in_sympy()]
    show = PaperPrinter().doprint
    start = rf"\lim_{{{show(x)} \to {show(near.point)}}}\, "
    bounds = tuple(bound for bound in form.domain.bounds if not bound.value.has(x))
    return replace(
        form,
        name=form.name and start + latex_name(form.name),
        title="limit",
        headline=form.with_entries(entries),
        labels=form.labels if form.is_square else tuple(start + label for label in form.labels),
        definitions=(),
        domain=replace(
            form.domain, bounds=bounds, given={**form.domain.given, x: near.point}, symbols=form.domain.symbols - {x}
        ),
    )


def _limit(near: _Near, quotient: Quotient, is_below: bool) -> sympy.Expr:
    power, above, below = near.coefficients(quotient)
    if power > 0 or not above:
        return sympy.S.Zero
    leading = near.over((above[0], near.expansion.one), below[0])
    if power == 0:
        return near.factoring.collected(leading)
    # The factors whose sign is known need not be shown.
    factors = sympy.Mul.make_args(near.factoring.factored(leading))
    signs = (1 if factor.is_positive else -1 if factor.is_negative else factor for factor in factors)
    return (-1) ** (power * is_below) * sympy.sign(sympy.Mul(*signs)) * sympy.oo


def series_of(form: NamedForm, name: Any, point: Any, order: Any) -> sympy.Basic:
    count = read_index("the order", order, 0, MAX_SERIES_TERMS)
    if not count.is_Integer:
        raise InputError(f"the order must be a whole number, not {quote(order)}")
    near = _Near(form, name, point, "series")
    own = near.form.domain.stand_ins
    x, point = near.x.xreplace(own), near.point.xreplace(own)
    if not near.is_rational:
        return near.form.with_entries(entry.xreplace(own).series(x, point, count) for entry in near.in_sympy())
    t, entries = x - point if point.is_finite else 1 / x, []
    for quotient in near.expansion.quotients:
        terms = [
            near.factoring.collected(term).xreplace(own) * t**power for power, term in _terms(near, quotient, count)
        ]
        # A polynomial in t that is written in full has no remainder.
        power, above, below = near.coefficients(quotient)
        is_whole = len(below) == 1 and power + max(above, default=-power - 1) < count
        entries.append(
            sympy.Add(*terms) if is_whole else sympy.Add(*terms, sympy.Order(t**count, (x, point)), evaluate=False)
        )
    return near.form.with_entries(entries)


def _terms(near: _Near, quotient: Quotient, count: int) -> Iterator[tuple[int, Quotient]]:
    """By long division: c_k = (N_k − Σ D_i c_{k−i}) / D_0."""
    expansion, (power, above, below) = near.expansion, near.coefficients(quotient)
    found: list[Quotient] = []
    for k in range(count - power if above else 0):
        rest = above.get(k, 0 * expansion.one), expansion.one
        for i in (i for i in below if 0 < i <= k):
            rest = expansion.add(rest, expansion.multiply((-below[i], expansion.one), found[k - i]))
        found.append(near.over(rest, below[0]))
        if not found[k][0].is_zero():
            yield power + k, found[k]
