"""`Formula.inverse_laplace`: from a transform in s to the function of t, with the conditions under which it holds.

A transform needs to hold only for all large s, so each of its conditions on s is replaced by its truth there. In their
place come those of the inverse: that the poles differ, wherever it divides by their difference.
"""

from dataclasses import dataclass, replace

import sympy

from symbolic._formula.algebra import Expansion, Polynomial, Quotient, cancels, with_known_values, without_names
from symbolic._formula.calculus import Approach, UnknownSign
from symbolic._formula.data import NamedForm, names_in, open_sizes, written_out
from symbolic._formula.origin import Derivation, Origin, Point
from symbolic._formula.summation import closed_form, kept_names, sides
from symbolic._formula.validity import Bound, Gate, is_whole
from symbolic._input import InputError, Name, index_symbol, quote
from symbolic._printing import INVERSE_TRANSFORM, look, marked_name, python_name

from .residues import Residues


@dataclass(frozen=True, eq=False)
class Inversion(Derivation):
    """The origin of an inverse. Poles that coincide at some values are found again there, as one of a higher order."""

    transform: Origin
    s: sympy.Symbol
    t: sympy.Symbol

    def for_the_transform(self, point: Point) -> Point:
        """Return the values that go in before the inversion."""
        return {key: value for key, value in point.items() if not sympy.Tuple(key, value).has(self.s, self.t)}

    def questions(self, point: Point) -> list[tuple[Derivation, Point]]:
        return self.transform.derivations(self.for_the_transform(point))

    def at(self, point: Point) -> NamedForm:
        early = self.for_the_transform(point)
        inverse = inverse_laplace(self.transform.at(early), self.s, self.t, only_at_zero=point.get(self.t) == 0)
        return with_known_values(inverse, {key: value for key, value in point.items() if key not in early})


def time_of(form: NamedForm, name: Name) -> sympy.Symbol:
    """Return the symbol for the time, which must be new to the transform."""
    is_a_word = isinstance(name, str) and name.strip().isidentifier()
    if not is_a_word and not isinstance(name, sympy.Symbol):
        raise InputError(f"name the time, as a word or a symbol, not {quote(name)}: subs gives it a value afterwards")
    t = sympy.Symbol(name.strip()) if isinstance(name, str) else name
    if look(t.name) in {look(symbol.name) for symbol in (*form.parameters, *form.domain.symbols, *form.domain.given)}:
        raise InputError(f"{python_name(t.name)} is already a symbol of this formula: use another for the time")
    return t


def inverse_laplace(form: NamedForm, s: sympy.Symbol, t: sympy.Symbol, only_at_zero: bool = False) -> NamedForm:
    """With `only_at_zero` the result is for t = 0, where it needs no poles."""
    form = written_out(closed_form(form) if open_sizes(form) else form, "inverse transform")
    return _Inverter(_for_large(form, s), s, t).form(only_at_zero)


def _for_large(form: NamedForm, s: sympy.Symbol) -> NamedForm:
    """Return the transform as it is for all large s, with the conditions that it then has on the other symbols."""
    gate = Gate(form.domain)
    signs: dict[sympy.Expr, int] = {}
    while True:
        try:
            near = _near_infinity(form, Approach(s, sympy.oo, False, signs))
        except UnknownSign as unknown:
            if (sign := gate.sign(unknown.expression)) is None:
                raise InputError(f"this inverse hangs on the sign of {quote(unknown.expression)}") from None
            signs[unknown.expression] = sign
        except InputError as error:
            raise InputError(f"the formula is no transform, since it fails for large {s}: {error}") from None
        else:
            return replace(near, domain=near.domain.requiring(gate.conditions).in_lowest_terms())


def _near_infinity(form: NamedForm, approach: Approach) -> NamedForm:
    s = approach.x

    def in_general(value: sympy.Basic) -> sympy.Basic:
        """An equation in s holds at a few points only."""
        equations = (part for part in value.atoms(sympy.Eq, sympy.Ne) if part.has(s))
        return value.xreplace({part: sympy.S(part.rel_op == "!=") for part in equations})

    conditions = [
        left
        for condition in form.domain.conditions
        if not (isinstance(condition, Bound) and condition.value.has(s))
        for left in condition.mapped(lambda part: approach.of_the_same_sign(in_general(part)))
    ]
    domain = replace(form.domain, conditions=tuple(conditions), symbols=form.domain.symbols - {s})
    return replace(form.mapped(lambda value: approach.settle(in_general(value))), domain=domain)


class _Inverter:
    def __init__(self, form: NamedForm, s: sympy.Symbol, t: sympy.Symbol) -> None:
        self._form, self._s, self._t = form, s, t
        self._gate = Gate(replace(form.domain, symbols=form.domain.symbols | {t}))
        self._gate.require_of_the_model(t >= 0, f"the time {python_name(t.name)} must be 0 or more", is_evident=True)
        self._definitions = dict(form.definitions)
        roots = {name for name in kept_names(form) if s not in self._in_the_parameters(name).free_symbols}
        others = {name: value for name, value in form.definitions if name not in roots}
        self._expansion = expansion = Expansion([s, *form.entries()], others)
        self._place = expansion.variables.index(s)
        self._residues = Residues(expansion, self._place, t, self._sign, self._name)

    def form(self, only_at_zero: bool) -> NamedForm:
        form = self._form
        entries = [self._inverse(quotient, only_at_zero) for quotient in self._expansion.quotients[1:]]
        entries = [self._with_plain_cases(entry) for entry in entries]
        for divisor in self._residues.divisors.values():
            self._exclude_the_zeros_of(self._expansion.expression(divisor))
        return replace(
            form,
            name=form.name and INVERSE_TRANSFORM + form.name,
            title="inverse_laplace",
            headline=form.with_entries(entries),
            labels=form.labels if form.is_square else tuple(INVERSE_TRANSFORM + label for label in form.labels),
            definitions=tuple(self._definitions.items()),
            domain=self._gate.domain,
        )

    def _inverse(self, quotient: Quotient, only_at_zero: bool) -> sympy.Expr:
        (above, below), expansion, s = quotient, self._expansion, self._s
        others = [
            place
            for place, variable in enumerate(expansion.variables)
            if variable != s and s in variable.free_symbols and max(above.degrees()[place], below.degrees()[place]) > 0
        ]
        if others:
            return self._with_a_power(quotient, others)
        if self._residues.degree(above) > self._residues.degree(below):
            raise InputError(f"the formula grows with {s}, and so is no transform of a function or a law")
        atom, after = self._residues.first_terms(quotient)
        if atom != 0:
            reason = f"the inverse has an atom at {self._t} = 0: divide the transform by {s} for the law up to a time"
            has_a_value = sympy.Ne(self._t, 0) | sympy.Eq(self._in_the_parameters(atom), 0)
            self._gate.require_of_the_model(has_a_value, reason, is_evident=True)
        rest = after if only_at_zero else self._residues.inverse(quotient)
        return atom * sympy.DiracDelta(self._t, evaluate=False) + rest

    def _with_a_power(self, quotient: Quotient, places: list[int]) -> sympy.Expr:
        """Invert a rational function plus a multiple of one power, such as (μ/(μ + s))ⁿ."""
        (above, below), expansion = quotient, self._expansion
        power, parts = expansion.variables[places[0]], expansion.by_powers(above, places[:1])
        if len(places) == 1 and power.is_Pow and below.degrees()[places[0]] == 0 and parts.keys() <= {(0,), (1,)}:
            rational, factor = (self._over(parts.get((order,), 0 * above), below) for order in (0, 1))
            if (erlang := self._erlang(expansion.fraction(factor), power)) is not None:
                return self._inverse(rational, False) + erlang
        raise InputError(
            f"only a rational function of {self._s} is inverted, and this has {quote(power)}: "
            "for a law in numbers, use numeric.law_at"
        )

    def _over(self, above: Polynomial, below: Polynomial) -> Quotient:
        return self._expansion.multiply((above, self._expansion.one), (self._expansion.one, below))

    def _erlang(self, factor: sympy.Expr, power: sympy.Pow) -> sympy.Expr | None:
        """Return the inverse of factor × (c/(s + a))ⁿ, if the factor is a constant, or a constant over s."""
        s, t, (base, n) = self._s, self._t, power.args
        if n.has(s) or n.is_number or not base.is_rational_function(s):
            return None
        base, n = (base, n) if sympy.denom(sympy.cancel(base)).has(s) else (1 / base, -n)
        line = sympy.cancel(1 / base)
        if line.diff(s).has(s) or (factor.has(s) and sympy.cancel(factor * s).has(s)):
            return None
        c = sympy.factor(1 / line.diff(s))
        a = sympy.factor(line.xreplace({s: sympy.S.Zero}) * c)
        self._gate.assume(n > 0, f"this inverse needs {quote(n > 0)}")
        decay = sympy.exp(sympy.Mul(-1, a, t))
        if not factor.has(s):
            return factor * c**n * t ** (n - 1) * decay / (sympy.factorial(n - 1) if n.is_integer else sympy.gamma(n))
        self._exclude_the_zeros_of(sympy.numer(a))
        self._gate.assume(is_whole(n), f"this inverse needs {quote(n)} to be whole")
        stage = index_symbol(self._unused("i"))
        below_n = sympy.Sum((a * t) ** stage / sympy.factorial(stage), (stage, 0, n - 1))
        return sympy.cancel(factor * s) * (c / a) ** n * (1 - decay * below_n)

    def _exclude_the_zeros_of(self, divisor: sympy.Expr) -> None:
        plain = self._in_the_parameters(divisor)
        if not plain.is_polynomial() and cancels(NamedForm("", plain)):
            raise InputError("two poles coincide through the equation of a root: give numbers to the parameters")
        holds = sympy.Ne(*(self._in_the_parameters(side) for side in sides(divisor)))
        self._gate.assume(holds, f"this inverse holds only where {quote(holds)}")

    def _with_plain_cases(self, entry: sympy.Expr) -> sympy.Expr:
        """Return an entry with the condition of each pair of poles as a comparison without minus signs."""
        comparisons = (part for part in entry.atoms(sympy.StrictGreaterThan) if part.rhs == 0)
        return entry.xreplace({part: sympy.Gt(*sides(part.lhs)) for part in comparisons})

    def _sign(self, value: sympy.Expr) -> int | None:
        return self._gate.sign(self._in_the_parameters(value))

    def _name(self, letter: str, value: sympy.Expr) -> sympy.Expr:
        """A short value needs no name."""
        if value.is_number:
            return value
        known = (name for name, old in self._definitions.items() if old == value)
        name = next(known, None) or sympy.Symbol(self._unused(letter))
        self._definitions[name] = value
        return name

    def _unused(self, letter: str) -> str:
        taken = {
            look(symbol.name) for symbol in (*self._gate.domain.symbols, *self._form.parameters, *self._definitions)
        }
        return next(name for count in range(len(taken) + 1) if look(name := marked_name(letter, count)) not in taken)

    def _in_the_parameters(self, value: sympy.Expr) -> sympy.Expr:
        if names_in(value).isdisjoint(self._definitions):
            return value
        return without_names(NamedForm("", value, tuple(self._definitions.items())))
