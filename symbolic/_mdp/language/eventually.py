"""What an expression is for all large values of one whole symbol, and from which value on.

It is rewritten from its leaves. A Min, a Max or a condition compares two rational functions: the leading coefficient
of their difference decides it, and the last root says from where.
"""

import functools
from collections.abc import Mapping

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import with_positive_symbols
from symbolic._input import STEPS, InputError, by_cases, put_in, quote, sign_of_number, step_value

_CONTINUOUS = (sympy.Min, sympy.Max, sympy.Abs)


class Eventually:
    """`known` is put into everything.

    Attributes:
        starts: The values of `x` from which each rewriting so far holds.
        assumed: The signs that it has taken without proof, as if the symbols in them were positive.
    """

    def __init__(self, x: sympy.Symbol, known: Mapping[sympy.Symbol, sympy.Expr] | None = None) -> None:
        self.x = x
        self.starts: set[sympy.Expr] = set()
        self.assumed: list[Boolean] = []
        self._known = known or {}
        self._known_values: dict[tuple[sympy.Basic, tuple[sympy.Expr | None, ...]], sympy.Basic] = {}

    def value(self, expression: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
        """Return the expression with the values put in, and without any step in x."""
        if not expression.args or expression in values:
            return values.get(expression, self._known.get(expression, expression))
        key = expression, tuple(map(values.get, _symbols_in(expression)))
        if key not in self._known_values:
            self._known_values[key] = self._rewrite(expression, values)
        return self._known_values[key]

    def sign(self, expression: sympy.Expr, holds_at_a_root: bool = False) -> int:
        """Return the expression's sign for large x. Unless it `holds_at_a_root`, the start lies past its last root."""
        leading, root, not_negative = _leading_and_last_root(expression, self.x)
        self.assumed += [coefficient >= 0 for coefficient in not_negative]
        if root is not None:
            self.starts.add(sympy.ceiling(root) if holds_at_a_root else sympy.floor(root) + 1)
        if leading.is_number:
            return sign_of_number(leading)
        as_rates = with_positive_symbols(leading)
        if not (as_rates.is_positive or as_rates.is_negative):
            raise self._hangs_on(leading)
        self.assumed.append(leading > 0 if as_rates.is_positive else leading < 0)
        return 1 if as_rates.is_positive else -1

    def require_declared_signs(self) -> None:
        """For a caller that keeps no conditions. Only a symbol with no assumptions at all may pass for positive."""
        for holds in self.assumed:
            if any(symbol.is_real and not symbol.is_positive for symbol in holds.free_symbols):
                raise self._hangs_on(holds.lhs)

    def _hangs_on(self, value: sympy.Expr) -> InputError:
        return InputError(
            f"what happens for large {self.x} hangs on the sign of {quote(value)}: give it a value or an assumption"
        )

    def _rewrite(self, expression: sympy.Basic, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Basic:
        if isinstance(expression, sympy.Piecewise):
            return by_cases(expression, lambda part: self.value(part, values))
        if isinstance(expression, sympy.And | sympy.Or):
            # A part without x may decide it, and then the others set no start.
            deciding = sympy.false if isinstance(expression, sympy.And) else sympy.true
            for part in sorted(expression.args, key=lambda part: part.has(self.x)):
                if self.value(part, values) is deciding:
                    return deciding
        parts = [self.value(part, values) for part in expression.args]
        if not isinstance(expression, (sympy.Rel, *STEPS)) or not any(part.has(self.x) for part in parts):
            return put_in(expression, dict(zip(expression.args, parts, strict=True)))
        if isinstance(expression, sympy.Rel) and not sympy.expand(parts[0] - parts[1]).has(self.x):
            return put_in(expression.func(sympy.expand(parts[0] - parts[1]), 0), {})

        floor = functools.partial(self._floor, expression)
        eventual = step_value(expression, parts, lambda gap: self.sign(gap, holds_at_a_root=True), floor)
        if not isinstance(expression, _CONTINUOUS) and step_value(expression, parts, lambda _: 0, floor) != eventual:
            step_value(expression, parts, self.sign, floor)
        return eventual

    def _floor(self, step: sympy.Basic, inside: sympy.Expr) -> sympy.Expr:
        constant, growing = sympy.expand(inside).as_independent(self.x, as_Add=True)
        if not growing.xreplace({self.x: sympy.Dummy(integer=True)}).is_integer:
            raise InputError(
                f"{quote(step)} does not settle as {self.x} grows: "
                "if it is periodic, keep the remainder in a variable of its own"
            )
        return growing + sympy.floor(constant)


@functools.lru_cache(maxsize=2**14)
def _symbols_in(expression: sympy.Basic) -> tuple[sympy.Symbol, ...]:
    return tuple(expression.free_symbols)


@functools.lru_cache(maxsize=2**12)
def _leading_and_last_root(
    expression: sympy.Expr, x: sympy.Symbol
) -> tuple[sympy.Expr, sympy.Expr | None, tuple[sympy.Expr, ...]]:
    """Return what has its sign for large x; its greatest real root or pole; and what that needs not to be negative."""
    if not expression.is_rational_function(x):
        raise InputError(f"the sign of {quote(expression)} for large {x} is not known: compare only polynomials in {x}")
    above, below = expression.as_numer_denom()
    product = sympy.Poly(above * below, x)
    if product.degree() < 2:
        return product.LC(), -product.TC() / product.LC() if product.degree() == 1 else None, ()
    if product.domain.is_QQ or product.domain.is_ZZ:
        return product.LC(), max(product.real_roots(), default=None), ()

    factors = [factor for factor, _ in product.factor_list()[1]]
    roots = [-factor.TC() / factor.LC() for factor in factors if factor.degree() == 1]
    not_negative: list[sympy.Expr] = []
    for factor in (factor for factor in factors if factor.degree() > 1):
        if factor.free_symbols == {x}:
            roots.append(1 + max(abs(entry / factor.LC()) for entry in factor.all_coeffs()))  # Cauchy's bound
        elif not all(with_positive_symbols(entry / factor.LC()).is_nonnegative for entry in factor.all_coeffs()):
            raise InputError(
                f"give numbers to the parameters of {quote(expression)}, so that its last root can be found"
            )
        else:
            roots.append(sympy.S.Zero)
            not_negative += factor.monic().all_coeffs()
    return product.LC(), sympy.Max(*roots) if roots else None, tuple(not_negative)
