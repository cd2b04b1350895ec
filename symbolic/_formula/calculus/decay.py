"""What is left of a function of the time, once the terms that die out are dropped.

A term dies out if it is exp(−a t) times something that grows like a power at most, for an a > 0. So does a sum over
the roots of a polynomial, if they all lie in the left half plane. Routh's array tells that without the roots.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from symbolic._formula.algebra import without_names
from symbolic._formula.data import NamedForm
from symbolic._formula.validity import Gate
from symbolic._printing import ExponentialSum

from .squares import factored


def without_what_dies_out(form: NamedForm, t: sympy.Expr) -> NamedForm:
    """Return a form with the same limit as t grows, and with the conditions that this needs."""
    if not any(part.has(t) for value in form.expressions() for part in value.atoms(sympy.exp, ExponentialSum)):
        return form
    decay, plain = _Decay(Gate(form.domain), t), replace(form, headline=without_names(form), definitions=())
    entries = list(map(decay.lasting, plain.entries()))
    if entries == list(plain.entries()):
        return form
    return replace(plain, headline=plain.with_entries(entries), domain=decay.gate.domain)


class _Decay:
    def __init__(self, gate: Gate, t: sympy.Expr) -> None:
        self.gate, self._t = gate, t

    def lasting(self, value: sympy.Expr) -> sympy.Expr:
        t = self._t
        if not value.has(t):
            return value
        if value.is_Add:
            return sympy.Add(*map(self.lasting, value.args))
        if isinstance(value, sympy.Piecewise) and not any(when.has(t) for _, when in value.args):
            return sympy.Piecewise(*((self.lasting(case), when) for case, when in value.args))
        constant, rest = value.as_independent(t, as_Add=False)
        if constant != 1:
            return constant * self.lasting(rest)
        return sympy.S.Zero if self._dies_out(value) else value

    def _dies_out(self, value: sympy.Expr) -> bool:
        t = self._t
        if value.is_Mul:
            wild = [factor for factor in value.args if not self._is_tame(factor)]
            return bool(wild) and all(self.lasting(factor) == 0 for factor in wild)
        if isinstance(value, sympy.exp):
            rate = -value.exp.diff(t)
            return not rate.has(t) and self._has_a_positive_real_part(rate)
        if isinstance(value, ExponentialSum):
            polynomial, weight, time = value.args
            is_plain = time == t and not polynomial.has(t) and weight.is_polynomial(t)
            return bool(is_plain) and self._is_stable(value.coefficients)
        return value == sympy.DiracDelta(t)

    def _is_tame(self, value: sympy.Expr) -> bool:
        """Return whether it grows like a power at most. A frequency is real in the case that it stands in."""
        if value.is_Add or value.is_Mul:
            return all(map(self._is_tame, value.args))
        if isinstance(value, sympy.cos | sympy.sin):
            return not value.has(sympy.I)
        if value.is_Pow and value.base == self._t:
            return not value.exp.has(self._t)
        return value == self._t or not value.has(self._t)

    def _has_a_positive_real_part(self, rate: sympy.Expr) -> bool:
        """Both of u ± v √w have one, if u and u² − v² w are positive."""
        if self._is_positive(rate):
            return True
        roots = [power for power in rate.atoms(sympy.Pow) if power.exp == sympy.S.Half]
        if len(roots) != 1:
            return False
        line = rate.xreplace({roots[0]: (x := sympy.Dummy())})
        u, v = line.xreplace({x: sympy.S.Zero}), line.diff(x)
        return not v.has(x) and self._is_positive(u) and self._is_positive(u**2 - v**2 * roots[0].base)

    def _is_stable(self, coefficients: Sequence[sympy.Expr]) -> bool:
        """Return whether the first column of Routh's array has one sign."""
        upper, lower = list(coefficients[0::2]), list(coefficients[1::2])
        while lower:
            if not self._is_positive(lower[0] / upper[0]):
                return False
            beside = zip(upper[1:], [*lower[1:], sympy.S.Zero], strict=False)
            upper, lower = lower, [factored(high - upper[0] * low / lower[0]) for high, low in beside]
        return True

    def _is_positive(self, value: sympy.Expr) -> bool:
        return self.gate.sign_by_the_conditions(factored(value)) == 1
