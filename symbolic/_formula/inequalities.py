"""`Inequalities`: conditions on the parameters, each as short as it can be made."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import sympy

from symbolic._input import ByName, Scalar, named_values, put_in
from symbolic._printing import Inequality, Printable, Printout, ProvisoKind, by_position, python_name

from .algebra import (
    Expansion,
    Factoring,
    Polynomial,
    Quotient,
    as_point,
    expansion_of,
    known_sign,
    with_known_values,
    with_values,
)
from .data import NamedForm, written_out
from .origin import Point
from .summation import with_usual_signs
from .validity import Domain, Excluded, Gate, joined, require_numbers

_MOST_OPPOSITES = 4  # that are tried to show a bound needless
_MOST_TERMS_FOR_SYMPY = 200  # of a polynomial whose sign it is to seek
_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Restatement(Protocol):
    """A question to a chain."""

    def answer_at(self, point: Point) -> object: ...


@dataclass(frozen=True, repr=False)
class Inequalities(Printable):
    """Conditions that must all hold, as `optimal_when` gives them. They print and export as a Formula does.

    With a number for every parameter, they are true or false.

    Example:
        >>> from symbolic import DataCenter
        >>> costs = dict(P1W=1, P2W=2, P2S=1, C1=1, C21=0, C22=0, C3=0, C4=0)
        >>> when = DataCenter(costs, n=1, m=1, lam=1, mu1=1).under("on").optimal_when()
        >>> when
        R ≥ 3/(2·μ2)
        >>> bool(when.subs(R=2, mu2=1))
        True
    """

    _sides: NamedForm  # a vector of the left and the right side of each in turn, and then a 0
    _signs: tuple[str, ...]
    _question: "Restatement | None" = field(default=None, compare=False)
    _values: Point = field(default_factory=dict, compare=False)  # that have been put in since they were derived

    @property
    def expr(self) -> sympy.Basic:
        """A SymPy condition."""
        relations = (inequality.relation for inequality in self._listed(self._sides.in_own_symbols))
        return sympy.And(*relations, *self._sides.shown_conditions)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that still need a value."""
        return tuple(self._sides.domain.stand_ins.get(symbol, symbol) for symbol in self._sides.parameters)

    def subs(self, *values: ByName, **named: Scalar) -> "Inequalities":
        """The conditions with numbers or expressions for some parameters."""
        pairs = named_values(values, named)
        point = as_point(self._sides, pairs)
        so_far = {**point, **{symbol: put_in(value, point) for symbol, value in self._values.items()}}
        # A derivation may rely on `positive=True`, and yet the arrival rate λ may be given the value 0.
        is_past_an_assumption = any(key.is_Symbol and key.is_positive and value == 0 for key, value in point.items())
        try:
            if self._question is None or not is_past_an_assumption:
                return replace(self, _sides=with_values(self._sides, pairs), _values=so_far)
        except Excluded:
            if self._question is None:
                raise
        again = self._question.answer_at(so_far)
        assert isinstance(again, Inequalities)
        return replace(again, _question=self._question, _values=so_far)

    def __len__(self) -> int:
        return len(self._signs)

    def __bool__(self) -> bool:
        truth = put_in(self.expr, {})
        require_numbers([truth])
        return bool(truth)

    def _listed(self, sides: NamedForm) -> list[Inequality]:
        entries = sides.entries()
        return list(map(Inequality, entries[::2], self._signs, entries[1::2]))

    def _printout(self) -> Printout:
        return replace(self._sides.printout(), results=(), inequalities=tuple(self._listed(self._sides)))


def inequalities(
    title: str, values: NamedForm, sign: str, positive: Collection[sympy.Symbol], solved_for: Sequence[sympy.Symbol]
) -> Inequalities:
    """Return the conditions that each entry of a vector has this sign against 0, such as "<=".

    Factors of a known sign are cancelled, each is solved for the first of `solved_for` that allows it, and those that
    others imply are left out. The symbols in `positive` are assumed to be so.
    """
    values = written_out(values, "inequalities")
    doubtful = [symbol for symbol in by_position(positive) if symbol.is_positive is None]
    assumed = {symbol: sympy.Symbol(symbol.name, positive=True) for symbol in doubtful}
    gate = Gate(values.domain)
    for symbol in doubtful:
        gate.assume(symbol > 0, f"these conditions were derived for a positive {python_name(symbol.name)}")
    expansion = expansion_of(values.mapped(lambda value: value.xreplace(assumed)))
    ranges = {assumed.get(symbol, symbol): value for symbol, value in _as_slacks(values.domain).items()}
    simplifier = _Simplifier(expansion, [assumed.get(symbol, symbol) for symbol in solved_for], ranges)
    bounds = [bound for quotient in expansion.quotients for bound in simplifier.bounds(quotient, sign)]
    own = {twin: symbol for symbol, twin in assumed.items()}
    listed = [simplifier.written(bound) for bound in simplifier.without_the_implied(bounds)]
    return stated(
        title,
        [Inequality(left.xreplace(own), relation, right.xreplace(own)) for left, relation, right in listed],
        gate.domain,
    )


def _as_slacks(domain: Domain) -> dict[sympy.Symbol, sympy.Expr]:
    """Return each symbol that the model keeps to a range, in terms of one that is never negative: p ≤ 1 as 1 − s."""
    rewritten = {}
    of_the_model = (
        proviso.holds for proviso in domain.provisos if proviso.kind is ProvisoKind.MODEL and not proviso.levels
    )
    for limit in sympy.And.make_args(joined(sympy.And, of_the_model)):
        if isinstance(limit, sympy.LessThan | sympy.GreaterThan) and limit.lhs.is_Symbol and limit.rhs.is_Rational:
            symbol, end, slack = limit.lhs, limit.rhs, sympy.Dummy(nonnegative=True)
            if isinstance(limit, sympy.LessThan):
                rewritten[symbol] = end - slack
            elif end != 0:
                rewritten.setdefault(symbol, end + slack)
    return rewritten


def inequalities_at(conditions: Inequalities, point: Point) -> Inequalities:
    """Return the conditions with those of the values that concern them."""
    return Inequalities(with_known_values(conditions._sides, point), conditions._signs)


def with_restatement(conditions: Inequalities, question: Restatement) -> Inequalities:
    """Return the conditions with the question that they answer, to ask again at values where they are excluded."""
    return replace(conditions, _question=question, _values={})


def inequalities_origin(conditions: Inequalities) -> tuple[Restatement | None, Point]:
    """Return the question that they answer, and the values that have been put in since."""
    return conditions._question, conditions._values


def stated(title: str, listed: Iterable[Inequality], domain: Domain) -> Inequalities:
    """Return the conditions as they are."""
    listed = list(listed)
    sides = [*(side for left, _, right in listed for side in (left, right)), sympy.S.Zero]
    form = NamedForm("", sympy.ImmutableMatrix(sides), title=title, labels=("x",) * len(sides), domain=domain)
    return Inequalities(form, tuple(sign for _, sign, _ in listed))


@dataclass(frozen=True)
class _SymbolBound:
    """symbol sign value. Where it could be solved for none, the symbol is 0."""

    symbol: sympy.Expr
    sign: str
    value: Quotient


class _Simplifier:
    def __init__(self, expansion: Expansion, solved_for: Sequence[sympy.Symbol], within_the_model: Point) -> None:
        self._within_the_model = within_the_model
        self._expansion = expansion
        self._factoring = Factoring(expansion)
        self._places = {
            symbol: expansion.variables.index(symbol) for symbol in solved_for if symbol in expansion.variables
        }

    def bounds(self, quotient: Quotient, sign: str) -> list[_SymbolBound]:
        """Return `quotient sign 0` as a bound, or nothing if it always holds."""
        one = self._expansion.one
        known = self._sign(quotient)
        never = [_SymbolBound(sympy.S.Zero, ">=", (one, one))]
        if known is not None:
            return [] if sympy.Rel(known, 0, sign) else never

        parts = []
        for polynomial in quotient:
            content, factors = self._factoring.factors(polynomial)
            rest, direction = one, 1 if content > 0 else -1
            for factor, power in factors:
                of_the_factor = self._known_sign(factor)
                if of_the_factor:
                    direction *= of_the_factor ** int(power)
                else:
                    rest *= factor**power
            parts.append(rest)
            sign = sign if direction > 0 else _REVERSED[sign]
        if all(part.is_one() for part in parts):
            return [] if sympy.Rel(1, 0, sign) else never
        return [self._solve(parts[0], parts[1], sign)]

    def _known_sign(self, polynomial: Polynomial) -> int | None:
        """Return the sign that it has wherever the model exists. That of λ·(1 − p) + μ is 1, if p ≤ 1 there."""
        sign = known_sign(self._expansion, polynomial)
        if sign is not None or not self._within_the_model or len(polynomial) > _MOST_TERMS_FOR_SYMPY:
            return sign
        value = sympy.expand(self._expansion.expression(polynomial).xreplace(self._within_the_model))
        return 1 if value.is_positive else -1 if value.is_negative else None

    def _solve(self, above: Polynomial, below: Polynomial, sign: str) -> _SymbolBound:
        expansion = self._expansion
        unsolved = _SymbolBound(sympy.S.Zero, _REVERSED[sign], (above, below))
        if not below.is_one():
            return unsolved
        for symbol, place in self._places.items():
            parts = expansion.by_powers(above, [place])
            direction = self._known_sign(parts[1,]) if above.degrees()[place] == 1 else None
            if direction:
                rest = parts.get((0,), 0 * expansion.one)
                value = expansion.multiply((-direction * rest, expansion.one), (expansion.one, direction * parts[1,]))
                return _SymbolBound(symbol, sign if direction > 0 else _REVERSED[sign], value)
        return unsolved

    def without_the_implied(self, bounds: list[_SymbolBound]) -> list[_SymbolBound]:
        """Return the bounds, the lower ones first, less each that follows from one or two of the others."""
        never = [bound for bound in bounds if bound.symbol == 0 and all(part.is_constant() for part in bound.value)]
        kept = never[:1] or sorted(bounds, key=lambda bound: bound.sign[0] == "<")
        for bound in reversed(kept[:]):
            others = [other for other in kept if other is not bound and other.symbol == bound.symbol]
            if self._is_implied(bound, others):
                kept = [other for other in kept if other is not bound]
        return kept

    def _is_implied(self, bound: _SymbolBound, others: list[_SymbolBound]) -> bool:
        looser = 1 if bound.sign[0] == "<" else -1
        alike = [other for other in others if other.sign == bound.sign]
        opposite = [other for other in others if other.sign[0] != bound.sign[0]]
        for other in alike:
            slack = self._difference(bound.value, other.value)
            if self._sign(slack) in (0, looser):
                return True
            # Together, the other and an opposite bound say that the room between them is not negative.
            for room in (
                self._difference(other.value, opposite_bound.value) for opposite_bound in opposite[:_MOST_OPPOSITES]
            ):
                if not room[0].is_zero() and self._sign(self._expansion.multiply(slack, room[::-1])) == 1:
                    return True
        return False

    def _difference(self, left: Quotient, right: Quotient) -> Quotient:
        return self._expansion.add(left, (-right[0], right[1]))

    def _sign(self, quotient: Quotient) -> int | None:
        above, below = (self._known_sign(part) for part in quotient)
        if above == 0:
            return 0
        return above * below if above and below else None

    def written(self, bound: _SymbolBound) -> Inequality:
        return Inequality(bound.symbol, bound.sign, with_usual_signs(self._factoring.collected(bound.value)))


def are_solved(conditions: Inequalities) -> bool:
    """Return whether each has a symbol on its left."""
    return all(inequality.left != 0 for inequality in conditions._listed(conditions._sides))
