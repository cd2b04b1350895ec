"""`Formula.assuming`: the formula under one more condition, without the cases that this rules out."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, Scope, in_plain_terms, is_condition, parse_condition, put_in, quote
from symbolic._printing import UNKNOWN, LeastRoot, OneLinePrinter, at_unknown, by_position, python_name

from .algebra import without_names
from .calculus import base_of_a_square, is_a_square_root
from .data import NamedForm
from .origin import Answerer, Origin, Point
from .summation import LinearInequalities
from .validity import Gate, holds_in_every_case, plainly

_WITH_CASES = (sympy.Piecewise, sympy.Rel, sympy.Min, sympy.Max, sympy.Heaviside, sympy.Abs, LeastRoot)


@dataclass(frozen=True, eq=False, repr=False)
class Assumed(Origin):
    """Its operand, under a condition."""

    condition: Boolean

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        return _under(operands[0], put_in(self.condition, point), _reason(self.condition))


def read_assumption(form: NamedForm, written: object) -> Boolean:
    """Return a condition in the formula's own parameters. It may use the name of a definition, such as ρ."""
    own = [symbol for symbol in (*form.parameters, *form.domain.symbols, *form.domain.given) if symbol.is_Symbol]
    names = {python_name(name.name): name for name, _ in form.definitions if name.is_Symbol and name.is_commutative}
    if isinstance(written, str):
        scope = Scope(((symbol.name, symbol) for symbol in own), {python_name(symbol.name): symbol for symbol in own})
        written = parse_condition("the assumption", written, scope)
    written = sympy.S(written) if isinstance(written, bool) else written
    if not is_condition(written):
        raise InputError(f"an assumption is a condition, such as K >= c, and not {quote(written)}")

    condition = in_plain_terms("the assumption", written)
    meant = {}
    for symbol in condition.free_symbols:
        if python_name(symbol.name) in names.keys() - {python_name(known.name) for known in own}:
            meant[symbol] = without_names(replace(form, headline=names[python_name(symbol.name)], levels=None))
        else:
            (known,) = form.by_symbol([(symbol, None)])
            meant[symbol] = known if known in form.parameters else form.domain.given.get(known, known)
    return put_in(condition, meant)


def assuming(form: NamedForm, condition: Boolean) -> NamedForm:
    """Refuse a condition that cannot hold beside those of the formula."""
    conditions = [proviso for proviso in form.domain.provisos if proviso.levels is None]
    if _Knowledge(form, []).refutes(condition):
        raise InputError(f"{_text(condition)} cannot hold in this formula")
    for excluding in (False, True):
        premises = [proviso.holds for proviso in conditions if excluding or not proviso.is_exclusion]
        if _Knowledge(form, premises).refutes(condition):
            culprits = [holds for holds in premises if _Knowledge(form, [holds]).refutes(condition)] or premises
            advice = ": use subs, or assume it before the closed form is taken" * excluding
            raise InputError(
                f"{_text(condition)} contradicts the formula's condition {_text(sympy.And(*culprits))}{advice}"
            )
    return _under(form, condition, _reason(condition))


def _under(form: NamedForm, condition: Boolean, reason: str) -> NamedForm:
    gate = Gate(form.domain)
    gate.require(condition, reason)
    if condition is sympy.true:
        return form
    premises = [proviso.holds for proviso in gate.domain.provisos if proviso.levels is None]
    settled = form.mapped(_Knowledge(form, premises).settle)
    if settled.expressions() != form.expressions():
        # A rate is taken for positive. Where that has decided something, the formula is derived again at 0.
        may_vanish: list[sympy.Expr] = []
        for rate in by_position(form.domain.granted.rates.intersection(form.domain.granted.twins, form.parameters)):
            without_that = form.mapped(_Knowledge(form, premises, [*may_vanish, rate]).settle)
            if without_that.expressions() == settled.expressions():
                may_vanish.append(rate)
            else:
                gate.takes(rate > 0)
    return replace(settled, domain=gate.domain)


def _reason(condition: Boolean) -> str:
    return f"this formula assumes that {_text(condition)}"


def _text(condition: Boolean) -> str:
    return OneLinePrinter().doprint(condition)


class _Knowledge:
    """What follows from some conditions on a formula's parameters, and from what a reader takes for granted.

    Of the rates that `may_vanish`, it takes only that they are not negative.
    """

    def __init__(self, form: NamedForm, premises: Sequence[Boolean], may_vanish: Collection[sympy.Expr] = ()) -> None:
        self._form = form
        self._written = premises
        counts = {symbol: sympy.Dummy(integer=True) for symbol in form.indices if not symbol.is_integer}
        self._twins = counts | form.domain.granted.twins
        self._twins |= {
            rate: sympy.Dummy(nonnegative=True, integer=self._twins[rate].is_integer) for rate in may_vanish
        }
        self._premises = tuple(part for premise in premises for part in sympy.And.make_args(self._plain(premise)))

        self._facts = LinearInequalities()
        for part in self._premises:
            self._facts = self._facts.with_(*self._as_facts(part))
        wholes = (symbol for fact in self._facts.known for symbol in fact.free_symbols if symbol.is_nonnegative)
        self._facts = self._facts.with_(*(symbol - int(bool(symbol.is_positive)) for symbol in wholes))

    def refutes(self, condition: Boolean) -> bool:
        if isinstance(condition, sympy.Or):
            return all(map(self.refutes, condition.args))
        parts = condition.args if isinstance(condition, sympy.And) else (condition,)
        return any(
            _Knowledge(self._form, [*self._written, *parts[:place]])._proves(~part) for place, part in enumerate(parts)
        )

    def settle(self, value: sympy.Basic) -> sympy.Basic:
        """Return a value without the cases, the steps and the choices of a root that are decided."""
        if not value.args or not (value.has(*_WITH_CASES) or any(map(is_a_square_root, value.atoms(sympy.Pow)))):
            return value
        if value.is_Matrix:
            return value.applyfunc(self.settle)
        value = put_in(value, {part: self.settle(part) for part in _parts_of(value)})
        if isinstance(value, sympy.Rel):
            return sympy.true if self._proves(value) else sympy.false if self._proves(~value) else value
        if isinstance(value, sympy.Min | sympy.Max):
            kept, beats = list(value.args), sympy.Le if isinstance(value, sympy.Min) else sympy.Ge
            for part in value.args:
                if any(self._proves(beats(other, part)) for other in kept if other != part):
                    kept.remove(part)
            return value.func(*kept)
        if isinstance(value, sympy.Abs):
            inside = value.args[0]
            return inside if self._proves(inside >= 0) else -inside if self._proves(inside <= 0) else value
        if isinstance(value, sympy.Heaviside):
            inside, at_zero = value.args
            if self._proves(inside >= 0 if at_zero == 1 else inside > 0):
                return sympy.S.One
            return sympy.S.Zero if self._proves(inside < 0) else value
        if isinstance(value, LeastRoot):
            return sympy.S.One if self._has_no_root_below_one(value) else value
        return self._without_the_radical(value) if is_a_square_root(value) else value

    def _without_the_radical(self, power: sympy.Pow) -> sympy.Expr:
        """The root of a square is ± its base, as √((λ + μ)² − 4λμ) is in the moments of a busy period."""
        if (root := base_of_a_square(power.base)) is None:
            return power
        size = root if self._proves(root >= 0) else -root if self._proves(root <= 0) else None
        return power if size is None else size ** (2 * power.exp)

    def _has_no_root_below_one(self, root: LeastRoot) -> bool:
        """It has one simple root in (0, 1) at most. So it has none if the sign is the same at 0 and just below 1."""
        numerator = root.numerator
        if not numerator.is_polynomial(UNKNOWN) or sympy.expand(at_unknown(numerator, sympy.S.One)) != 0:
            return False
        ends = [at_unknown(numerator, sympy.S.Zero), -at_unknown(numerator.diff(UNKNOWN), sympy.S.One)]
        return any(all(self._proves(sympy.factor(sign * end) > 0) for end in ends) for sign in (1, -1))

    def _proves(self, claim: Boolean) -> bool:
        with contextlib.suppress(InputError, TypeError):  # its names have no plain value, or no real one
            if not claim.free_symbols.isdisjoint(self._form.value_of):
                names = claim.free_symbols.intersection(self._form.value_of)
                scalar = replace(self._form, levels=None, columns=None)
                claim = put_in(claim, {name: without_names(replace(scalar, headline=name)) for name in names})
            claim = self._plain(claim)
            if claim is sympy.true or holds_in_every_case(claim, self._premises):
                return True
            if isinstance(claim, sympy.Rel) and (gaps := self._as_facts(~claim)):
                return self._facts.with_(*gaps).are_impossible
        return False

    def _plain(self, condition: Boolean) -> Boolean:
        """Return a condition with what is granted, and with its positive divisors multiplied out."""
        condition = plainly(put_in(condition, self._twins))
        cleared = {}
        for comparison in condition.atoms(sympy.Rel):
            above, below = sympy.together(comparison.lhs - comparison.rhs).as_numer_denom()
            if below.is_positive and not below.is_number:
                cleared[comparison] = plainly(comparison.func(sympy.expand(above), 0))
        return condition.xreplace(cleared)

    def _as_facts(self, condition: Boolean) -> list[sympy.Expr]:
        """Return the whole expressions that it says are 0 or more."""
        if not isinstance(condition, sympy.Rel) or condition.rel_op == "!=" or condition.has(sympy.oo):
            return []
        gap = condition.lhs - condition.rhs
        if not LinearInequalities().is_whole(gap):
            return []
        return {"==": [gap, -gap], ">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1]}[condition.rel_op]


def _parts_of(value: sympy.Basic) -> Sequence[sympy.Basic]:
    """Return its arguments. Those of a Piecewise are its values and its conditions."""
    return [part for case in value.args for part in case.args] if isinstance(value, sympy.Piecewise) else value.args
