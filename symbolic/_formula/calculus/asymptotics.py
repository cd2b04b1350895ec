"""Limits and series in one parameter, read off the polynomials of an expansion.

With t = x − a, or 1/x at infinity, a formula is t^p (N_0 + N_1 t + …) / (D_0 + D_1 t + …), once its steps are settled.
A limit holds where D_0 is not 0, and carries that condition.
"""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy

from symbolic._formula.algebra import (
    Factoring,
    OutOfTime,
    Polynomial,
    Quotient,
    expansion_of,
    is_surely_nonzero,
    replace_symbols,
    variable_of,
)
from symbolic._formula.data import NamedForm, written_out
from symbolic._formula.validity import Bound, Condition, Gate, Requirement, is_whole
from symbolic._input import (
    STEPS,
    Entries,
    InputError,
    Name,
    Scalar,
    as_declared,
    choose,
    infinity_in,
    quote,
    read_expression,
    read_index,
)
from symbolic._printing import PaperPrinter, python_name

from .decay import without_what_dies_out
from .one_sided import Approach, UnknownSign, sympy_limit
from .root_series import Rest, TooFewTerms, by_series_of_roots

MAX_SERIES_TERMS = 30
_MOST_TERMS_FOR_SYMPY = 60
_MOST_UNKNOWN_SIGNS = 5  # each of which multiplies the cases of a limit


class _Path(NamedTuple):
    """A parameter, the point that it tends to, and its side."""

    x: sympy.Expr
    point: sympy.Expr
    from_below: bool


class _InPowers(NamedTuple):
    """The p of a quotient, and its N_k and D_k by k."""

    power: int
    above: dict[int, Polynomial]
    below: dict[int, Polynomial]


class _Near:
    """A formula near a point. `signs` are taken as known."""

    def __init__(self, form: NamedForm, path: _Path, signs: Mapping[sympy.Expr, int]) -> None:
        self.x = x = path.x
        self.point = path.point
        self.approach = Approach(*path, signs)
        form = form.mapped(self.approach.settle) if _has_steps(*form.expressions()) else form
        self.expansion = expansion_of(form)
        self.is_rational = not any(variable != x and variable.has(x) for variable in self.expansion.variables)
        if self.is_rational and not self.point.is_infinite and self.point != 0:
            self.expansion = expansion_of(form.mapped(lambda value: value.xreplace({x: x + self.point})))
        self.factoring = Factoring(self.expansion)

    def in_sympy(self) -> list[sympy.Expr]:
        """Return its entries, for SymPy's own methods."""
        if any(variable.has(Rest) for variable in self.expansion.variables):
            raise InputError(f"beside its roots, this is no rational function of {python_name(self.x.name)}")
        if sum(len(part) for quotient in self.expansion.quotients for part in quotient) > _MOST_TERMS_FOR_SYMPY:
            raise InputError(
                f"this is no rational function of {python_name(self.x.name)}, and too long for SymPy: try .expr"
            )
        return self.expansion.expressions()

    def coefficients(self, quotient: Quotient) -> _InPowers:
        """Return p, the N_k and the D_k. Those that are 0, even in disguise, are left out."""
        places = [place for place, variable in enumerate(self.expansion.variables) if variable == self.x]
        direction = -1 if self.point.is_infinite else 1
        parts, lowest = [], []
        for polynomial in quotient:
            by_power = self.expansion.by_powers(polynomial, places).items()
            in_t = {direction * sum(power): part for power, part in by_power if not self.expansion.vanishes(part)}
            lowest.append(min(in_t, default=0))
            parts.append({power - lowest[-1]: part for power, part in in_t.items()})
        if not parts[1]:
            raise InputError("the formula divides by zero near that point")
        rests = (place for place, variable in enumerate(self.expansion.variables) if variable.has(Rest))
        if any(parts[1][0].degrees()[place] for place in rests):
            raise TooFewTerms
        return _InPowers(lowest[0] - lowest[1], parts[0], parts[1])

    def over(self, quotient: Quotient, divisor: Polynomial) -> Quotient:
        sign = 1 if divisor.leading_coefficient() > 0 else -1
        return self.expansion.multiply(quotient, (sign * self.expansion.one, sign * divisor))


def _has_steps(*expressions: sympy.Expr) -> bool:
    return any(expression.has(sympy.Piecewise, *STEPS) for expression in expressions)


def _read_path(form: NamedForm, name: Name, written: Scalar, side: str) -> _Path:
    x = variable_of(form, name)
    point = _read_point(written, form)
    if point.has(x):
        raise InputError(f"{python_name(x.name)} cannot tend to {point}, which depends on it")
    if point.is_extended_negative and x.is_nonnegative:
        raise InputError(f"{python_name(x.name)} is never negative, and cannot tend to {quote(point)}")
    return _Path(x, point, side == "-")


def _read_point(written: Scalar, form: NamedForm) -> sympy.Expr:
    if infinity_in(written):
        return infinity_in(written) * sympy.oo
    if isinstance(written, str) and written.strip().isidentifier():
        return variable_of(form, written.strip())
    parsed = Entries(form.parameters).parse("the point", written) if isinstance(written, str) else written
    point = read_expression("the point", parsed)
    return as_declared(point, form.domain.declared)


def limit_of(form: NamedForm, name: Name, point: Scalar, direction: str) -> NamedForm:
    """Return the limit from one side."""
    form = written_out(form, "limit")
    path = _read_path(form, name, point, choose("direction", direction, "+", "-"))
    form = without_what_dies_out(form, path.x) if path.point == sympy.oo else form
    entries, conditions = _limits(form, path, {})

    show = PaperPrinter().doprint
    start = rf"\lim_{{{show(path.x)} \to {show(path.point)}}}\, "
    bounds = (bound for bound in form.domain.bounds if not bound.value.has(path.x))
    domain = replace(
        form.domain,
        conditions=tuple(dict.fromkeys([*bounds, *conditions])),
        given={**form.domain.given, path.x: path.point},
        symbols=form.domain.symbols - {path.x},
    )
    return replace(
        form,
        name=form.name and start + form.name,
        title="limit",
        headline=form.with_entries(entries),
        labels=form.labels if form.is_square else tuple(start + label for label in form.labels),
        definitions=(),
        domain=domain,
    )


def _limits_with_conditions(limits: tuple[list[sympy.Expr], list[Condition]]) -> sympy.Tuple:
    entries, conditions = limits
    return sympy.Tuple(*entries, *(part for condition in conditions for part in condition.expressions))


def _limits(form: NamedForm, path: _Path, signs: Mapping[sympy.Expr, int]) -> tuple[list[sympy.Expr], list[Condition]]:
    """Return the limit of each entry, and the conditions under which they hold."""
    try:
        return by_series_of_roots(
            form, Approach(*path, signs), 0, lambda plain: _plain_limits(plain, path, signs), _limits_with_conditions
        )
    except UnknownSign as unknown:
        gate = Gate(form.domain)
        if not (sign := gate.sign_by_the_conditions(unknown.expression)):
            return _limits_by_cases(form, path, signs, unknown.expression)
        entries, conditions = _limits(form, path, {**signs, unknown.expression: sign})
        return entries, [*conditions, *gate.conditions]


def _plain_limits(
    form: NamedForm, path: _Path, signs: Mapping[sympy.Expr, int]
) -> tuple[list[sympy.Expr], list[Condition]]:
    """The same for a formula without roots."""
    near = _Near(form, path, signs)
    conditions = _conditions_near(form, near.approach)
    if near.is_rational:
        is_t_negative = path.point == -sympy.oo if path.point.is_infinite else path.from_below
        entries = []
        for quotient in near.expansion.quotients:
            in_powers = near.coefficients(quotient)
            entries.append(_limit(near, in_powers, is_t_negative))
            conditions += _no_coincidence(near, in_powers.below)
    else:
        entries = [_by_sympy(entry, near.approach, form.domain.granted.twins) for entry in near.in_sympy()]

    parts = [*entries, *(part for condition in conditions for part in condition.expressions)]
    if any(part.has(*near.approach.remainders.values()) for part in parts):
        raise InputError(f"the formula keeps jumping as {python_name(path.x.name)} grows, and may have no limit")
    return entries, conditions


def _by_sympy(entry: sympy.Expr, approach: Approach, twins: Mapping[sympy.Expr, sympy.Symbol]) -> sympy.Expr:
    """With the twins of the symbols, exp(−λ t) tends to 0."""
    in_t = entry.subs(approach.x, approach.x_in_t)
    try:
        limit = sympy_limit(in_t.xreplace(twins), approach.t)
    except InputError:
        if not any(power.exp.has(approach.t) for power in in_t.atoms(sympy.Pow)):
            raise
        return approach.limit_with_powers(in_t)
    return limit.xreplace({twin: symbol for symbol, twin in twins.items()})


def _limits_by_cases(
    form: NamedForm, path: _Path, signs: Mapping[sympy.Expr, int], deciding: sympy.Expr
) -> tuple[list[sympy.Expr], list[Condition]]:
    """Return the limits by cases, where the sign of an expression decides which piece of a step applies."""
    if len(signs) >= _MOST_UNKNOWN_SIGNS:
        raise _hangs_on(deciding, "limit")
    cases = {
        when: _limits(form, path, {**signs, deciding: sign})
        for sign, when in ((1, deciding > 0), (-1, deciding < 0))
        if when is not sympy.false
    }
    gate, root = Gate(form.domain), _root(deciding)
    if root:
        try:
            at_the_root = replace_symbols(form, root)
            cases[sympy.true] = _limits(at_the_root, path._replace(point=path.point.xreplace(root)), signs)
        except OutOfTime:
            raise
        except InputError:  # two roots may meet there, and have no series
            gate.assume(sympy.Ne(deciding, 0), f"this limit does not hold where {quote(deciding)} is 0")

    by_entry = zip(*(entries for entries, _ in cases.values()), strict=True)
    entries = [sympy.Piecewise(*zip(values, cases, strict=True)) for values in by_entry]
    conditions = [
        replace(condition, holds=condition.holds | ~(sympy.Eq(deciding, 0) if when is sympy.true else when))
        if isinstance(condition, Requirement)
        else condition
        for when, (_, of_the_case) in cases.items()
        for condition in of_the_case
    ]
    return entries, [*conditions, *gate.conditions]


def _root(expression: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
    """Return a value for one symbol that makes it 0, if it is linear in one and that value is allowed."""
    for symbol in sorted(expression.free_symbols, key=sympy.default_sort_key):
        slope = expression.diff(symbol)
        if slope.is_number and slope != 0 and expression.is_zero is not False:
            return {symbol: sympy.expand(symbol - expression / slope)}
    return {}


def _hangs_on(expression: sympy.Expr, what: str) -> InputError:
    names = ", ".join(sorted(python_name(symbol.name) for symbol in expression.free_symbols))
    return InputError(f"this {what} hangs on the sign of {quote(expression)}: give a number to {names}")


def _conditions_near(form: NamedForm, approach: Approach) -> list[Condition]:
    """Return what the formula's own domain asks of the other parameters. Refuse a point that lies outside it."""
    conditions: list[Condition] = []
    try:
        for bound in form.domain.bounds:
            if bound.high is None and bound.value.has(approach.x) and not bound.value.is_positive:
                with contextlib.suppress(UnknownSign):  # the rate's sign is then the other parameters' affair
                    bound.mapped(approach.of_the_same_sign)
        for condition in form.domain.conditions:
            grows_by_whole_steps = approach.point.is_infinite and getattr(condition, "holds", None) == is_whole(
                approach.x
            )
            if not isinstance(condition, Bound) and not grows_by_whole_steps:
                conditions += condition.mapped(approach.of_the_same_sign)
    except InputError as error:
        raise InputError(f"the formula does not hold near that point: {error}") from None
    return conditions


def _no_coincidence(near: _Near, below: dict[int, Polynomial]) -> list[Condition]:
    """Return the condition that D_0 is not 0, unless it never is."""
    if len(below) == 1 or is_surely_nonzero(near.expansion, below[0]):
        return []
    divisor = near.factoring.factored((below[0], near.expansion.one))
    reason = f"this limit does not hold where {quote(divisor)} is 0: give the values first, and then take the limit"
    return Requirement(sympy.Ne(divisor, 0), reason).mapped(lambda part: part)


def _limit(near: _Near, in_powers: _InPowers, is_t_negative: bool) -> sympy.Expr:
    power, above, below = in_powers
    if power > 0 or not above:
        return sympy.S.Zero
    leading = near.over((above[0], near.expansion.one), below[0])
    if power == 0:
        return near.factoring.collected(leading)
    # The factors whose sign is known need not be shown.
    factors = sympy.Mul.make_args(near.factoring.factored(leading))
    signs = (_sign_if_known(factor, near.approach) for factor in factors)
    return (-1) ** (power * is_t_negative) * sympy.sign(sympy.Mul(*signs)) * sympy.oo


def _sign_if_known(factor: sympy.Expr, approach: Approach) -> sympy.Expr | int:
    if factor.is_positive or factor.is_negative:
        return 1 if factor.is_positive else -1
    with contextlib.suppress(UnknownSign):
        if factor.is_rational_function():
            return approach.sign_by_factors(factor)
    return factor


def series_of(form: NamedForm, name: Name, written_point: Scalar, order: int) -> sympy.Basic:
    """Return the series. At a step it is that from above, as in SymPy."""
    count = read_index("the order", order, 0, MAX_SERIES_TERMS)
    if not count.is_Integer:
        raise InputError(f"the order must be a whole number, not {quote(order)}")
    form = written_out(form, "series")
    path = _read_path(form, name, written_point, "+")
    signs: dict[sympy.Expr, int] = {}
    for_either_sign = False
    while True:
        try:
            find = functools.partial(_series, path=path, count=count, signs=signs)
            return by_series_of_roots(form, Approach(*path, signs), int(count), find, sympy.S, for_either_sign)
        except UnknownSign as unknown:
            if sign := Gate(form.domain).sign_by_the_conditions(unknown.expression):
                signs[unknown.expression] = sign
            elif for_either_sign:
                raise _hangs_on(unknown.expression, "series") from None
            else:
                for_either_sign = True


def _series(form: NamedForm, path: _Path, count: int, signs: Mapping[sympy.Expr, int]) -> sympy.Basic:
    near = _Near(form, path, signs)
    _conditions_near(form, near.approach)
    if near.approach.remainders:
        raise InputError(f"the formula keeps jumping as {python_name(near.x.name)} grows, and has no series")

    own = form.domain.stand_ins
    x, point = near.x.xreplace(own), near.point.xreplace(own)
    if not near.is_rational:
        return form.with_entries(_sympy_series(entry.xreplace(own), x, point, count) for entry in near.in_sympy())
    t, entries = 1 / x if point.is_infinite else x - point, []
    for quotient in near.expansion.quotients:
        terms = [
            near.factoring.collected(term).xreplace(own) * t**power for power, term in _terms(near, quotient, count)
        ]
        # A polynomial in t that is written in full has no remainder.
        power, above, below = near.coefficients(quotient)
        is_in_full = len(below) == 1 and power + max(above, default=-power - 1) < count
        entries.append(
            sympy.Add(*terms) if is_in_full else sympy.Add(*terms, sympy.Order(t**count, (x, point)), evaluate=False)
        )
    return form.with_entries(entries)


def _sympy_series(entry: sympy.Expr, x: sympy.Expr, point: sympy.Expr, count: int) -> sympy.Expr:
    try:
        series = entry.series(x, point, count)
    except (NotImplementedError, ValueError, TypeError, sympy.PoleError):
        series = sympy.nan
    if series.has(sympy.nan, sympy.zoo, sympy.AccumBounds):
        raise InputError("there is no such series, or SymPy cannot find it")
    return series


def _terms(near: _Near, quotient: Quotient, count: int) -> Iterator[tuple[int, Quotient]]:
    """By long division: c_k = (N_k − Σ D_i c_{k−i}) / D_0."""
    expansion, (power, above, below) = near.expansion, near.coefficients(quotient)
    coefficients: list[Quotient] = []
    for k in range(count - power if above else 0):
        rest = above.get(k, 0 * expansion.one), expansion.one
        for i in (i for i in below if 0 < i <= k):
            rest = expansion.add(rest, expansion.multiply((-below[i], expansion.one), coefficients[k - i]))
        coefficients.append(near.over(rest, below[0]))
        if not expansion.vanishes(coefficients[k][0]):
            yield power + k, coefficients[k]
