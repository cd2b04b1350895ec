"""Which cases of a summation a closed form states: the general one, and at most one more.

The general case is the longest, widened by each neighbour in which its formula holds too. The special case is its one
gap, such as ρ = 1, or else the one other order of its sizes. All else is excluded.
"""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from symbolic._formula.algebra import Polynomial
from symbolic._formula.data import NamedForm
from symbolic._formula.validity import DividesByZero
from symbolic._input import InputError, put_in

from .fourier_motzkin import LinearInequalities
from .hypergeometric import NoClosedForm
from .piecewise_sums import SumCase, Summation
from .shortest_form import Independent, TooLong, one_fraction, printed_length_of


class Branch(NamedTuple):
    """A formula that is stated. `facts` hold wherever it is used, and `solved` is what a gap of 0 says there."""

    form: NamedForm
    facts: LinearInequalities
    when: sympy.Basic = sympy.true
    solved: Mapping[sympy.Expr, sympy.Expr] = {}


class _Region(NamedTuple):
    """The longest of some cases, and all those in which its formula holds."""

    form: NamedForm
    longest: SumCase
    members: list[SumCase]

    @property
    def gaps(self) -> dict[sympy.Expr, bool]:
        jumps = {gap: True for case in self.members for gap, is_a_jump in case.gaps.items() if is_a_jump}
        return {**self.longest.gaps, **jumps}


class StatedCases:
    """It records its exclusions at the summation's gate.

    Attributes:
        branches: The special case, if there is one, and then the general case.
        gaps: All that is taken not to be 0 in the general case.
    """

    def __init__(self, summation: Summation) -> None:
        self._summation = summation
        self._cases = cases = _cases(summation, SumCase())
        general = self._region(cases, cases)
        self.gaps = self._gaps_that_matter(general)
        ordered = self._weakest(general.longest, general.members, cases)

        branches = self._with_the_gap(general, ordered) if len(self.gaps) == 1 else None
        self.branches = branches or self._with_the_other_order(general) or self._alone(general, ordered)

    def _alone(self, general: _Region, ordered: tuple[sympy.Expr, ...]) -> list[Branch]:
        self._exclude_all_but(ordered, self.gaps)
        return [Branch(general.form, self._facts(ordered))]

    def _with_the_gap(self, general: _Region, ordered: tuple[sympy.Expr, ...]) -> list[Branch] | None:
        (gap,) = self.gaps
        if (solved := self._summation.root_of(gap)) is None:
            return None
        if any(put_in(ratio, solved) in (0, sympy.zoo) for ratio in self._summation.ratios):
            return None  # a rate is 0 there, which cuts the chain short
        try:
            cases = _cases(self._summation, SumCase(ordered, solved))
            special = self._region(cases, cases)
        except NoClosedForm:
            return None
        ordered = self._weakest(special.longest, special.members, [*cases, *self._outside(general.members)])
        self._exclude_all_but(ordered, self._gaps_that_matter(special))
        facts = self._facts(ordered)
        return [Branch(special.form, facts, sympy.Eq(*sides(gap)), solved), Branch(general.form, facts)]

    def _with_the_other_order(self, general: _Region) -> list[Branch] | None:
        with_values = [case for case in self._cases if case.form]
        if not (others := [case for case in self._outside(general.members) if case.form]):
            return None
        special = self._region(others, with_values)
        when = self._weakest(special.longest, special.members, with_values)
        rest = [case for case in with_values if not all(map(self._summation.facts(case).proves, when))]
        if not all(case in general.members for case in rest):
            return None

        ordered = self._weakest(general.longest, with_values, self._cases)
        if self._facts((*ordered, *when)).are_impossible:
            return None
        self._exclude_all_but(ordered, [*self.gaps, *self._gaps_that_matter(special)])
        shared = [fact for fact in general.longest.ordered if all(self._proves(case, fact) for case in rest)]
        return [
            Branch(special.form, self._facts((*ordered, *when)), sympy.And(*map(as_inequality, when))),
            Branch(general.form, self._facts((*ordered, *shared))),
        ]

    def _exclude_all_but(self, ordered: Sequence[sympy.Expr], gaps: Sequence[sympy.Expr]) -> None:
        for holds in (*map(as_inequality, ordered), *(sympy.Ne(*sides(gap)) for gap in gaps)):
            self._summation.numbers.assume(holds)

    def _outside(self, members: Sequence[SumCase]) -> list[SumCase]:
        return [case for case in self._cases if case not in members]

    def _facts(self, ordered: Sequence[sympy.Expr]) -> LinearInequalities:
        return self._summation.numbers.facts.with_(*ordered)

    def _proves(self, case: SumCase, fact: sympy.Expr) -> bool:
        return self._summation.facts(case).proves(fact)

    def _region(self, candidates: Sequence[SumCase], cases: Sequence[SumCase]) -> _Region:
        """Return the region of the most general of the candidates."""
        forms = {case: case.form for case in candidates if case.form}
        if not forms:
            raise NoClosedForm
        longest = max(
            reversed(forms),
            key=lambda case: (-len(self._summation.facts(case).pinned()), printed_length_of(forms[case])),
        )
        members = [case for case in cases if case is longest or self._holds_too(forms[longest], case)]
        return _Region(forms[longest], longest, members)

    def _weakest(self, inside: SumCase, members: Sequence[SumCase], cases: Sequence[SumCase]) -> tuple[sympy.Expr, ...]:
        """Return as few and as weak facts as hold in one case, and in none of those that are not members."""
        outside = [self._summation.facts(case) for case in cases if case not in members]
        every_fact = dict.fromkeys(fact for case in (inside, *cases) for fact in case.ordered)
        needed = [fact for fact in every_fact if self._proves(inside, fact)]
        for fact in sorted(needed, key=lambda fact: sum(self._proves(member, fact) for member in members)):
            rest = [other for other in needed if other != fact]
            if all(facts.with_(*rest).are_impossible for facts in outside):
                needed = rest
        return tuple(needed)

    def _holds_too(self, general: NamedForm, case: SumCase) -> bool:
        """Return whether a formula is right in another case. Often that is so only since a size is fixed there."""
        if case.form is None:
            return False
        facts = self._summation.facts(case)
        with contextlib.suppress(InputError, TooLong):
            pairs = zip(*(self._quotients_at(form, facts.pinned()) for form in (general, case.form)), strict=True)
            return _is_zero(_vector([left[0] / left[1] - right[0] / right[1] for left, right in pairs]), facts)
        return False

    def _gaps_that_matter(self, region: _Region) -> list[sympy.Expr]:
        """Sums are continuous in the rates, so a formula is right at a gap wherever it has a value."""
        gaps = []
        for gap, is_a_jump in region.gaps.items():
            solved = self._summation.root_of(gap)
            if solved is None or (self._is_in_the_domain(solved) and (is_a_jump or self._is_undefined(region, solved))):
                gaps.append(gap)
        return sorted(gaps, key=sympy.default_sort_key)

    def _is_in_the_domain(self, solved: Mapping[sympy.Expr, sympy.Expr]) -> bool:
        try:
            self._summation.form.domain.mapped(lambda part: put_in(part, solved))
        except InputError:
            return False
        return True

    def _is_undefined(self, region: _Region, solved: Mapping[sympy.Expr, sympy.Expr]) -> bool:
        try:
            quotients = self._quotients_at(region.form, solved)
        except (InputError, TooLong):
            return True
        return any(_seems_zero(below, self._summation.numbers.facts) for _, below in quotients)

    def _quotients_at(
        self, form: NamedForm, values: Mapping[sympy.Expr, sympy.Expr]
    ) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """Return each entry's numerator and denominator with some values put in, unless it then has no value."""
        atoms = Independent(self._summation.numbers.facts)
        expansion = one_fraction(form, {}, atoms)
        sums = {name: named.value for name, named in self._summation.sums.items()}

        def at_the_values(polynomial: Polynomial) -> sympy.Expr:
            value = atoms.written(expansion.expression(polynomial)).xreplace(form.value_of).xreplace(sums)
            value = put_in(value, values).replace(_is_a_short_sum, lambda short: short.doit())
            if value.has(sympy.zoo, sympy.nan):
                raise DividesByZero
            return value

        quotients = [(at_the_values(above), at_the_values(below)) for above, below in expansion.quotients]
        if any(_is_zero(_vector([below]), self._summation.numbers.facts) for _, below in quotients):
            raise DividesByZero
        return quotients


def is_zero_in_closed_form(form: NamedForm) -> bool:
    """Return whether its closed form is 0 in each case in which it has a value."""
    with contextlib.suppress(NoClosedForm, TooLong, InputError):
        summation = Summation(form)
        cases = [case for case in _cases(summation, SumCase()) if case.form]
        return bool(cases) and all(_is_zero_at_its_jumps_too(summation, case) for case in cases)
    return False


def _is_zero_at_its_jumps_too(summation: Summation, case: SumCase) -> bool:
    if case.form is None:
        return True
    if not _is_zero(case.form, summation.facts(case)):
        return False
    for gap in (gap for gap, is_a_jump in case.gaps.items() if is_a_jump):
        if (root := summation.root_of(gap)) is None:
            return False
        solved = {symbol: value.xreplace(root) for symbol, value in case.solved.items()} | root
        if not all(
            _is_zero_at_its_jumps_too(summation, part) for part in _cases(summation, SumCase(case.ordered, solved))
        ):
            return False
    return True


def _cases(summation: Summation, within: SumCase) -> list[SumCase]:
    """Return the cases. One that divides by zero in disguise has no form either."""
    cases = summation.cases(within)
    for place, case in enumerate(cases):
        try:
            if case.form:
                one_fraction(case.form, {}, Independent(summation.facts(case)))
        except DividesByZero:
            cases[place] = replace(case, form=None)
    return cases


def sides(gap: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return its terms with a plus sign, and those with a minus sign."""
    right = -sympy.Add(*(term for term in sympy.Add.make_args(gap) if term.could_extract_minus_sign()))
    return gap + right, right


def as_inequality(fact: sympy.Expr) -> sympy.Basic:
    """Return the condition that an expression is 0 or more, without minus signs."""
    left, right = sides(fact)
    return sympy.Le(right, left) if left.is_number else sympy.Ge(left, right)


def _vector(entries: Sequence[sympy.Expr]) -> NamedForm:
    return NamedForm("", sympy.ImmutableMatrix(entries))


def _is_zero(form: NamedForm, facts: LinearInequalities) -> bool:
    atoms = Independent(facts)
    expansion = one_fraction(form, {}, atoms)
    return all(
        above.is_zero() or (atoms.has_a_sign and atoms.written(expansion.expression(above)) == 0)
        for above, _ in expansion.quotients
    )


def _seems_zero(value: sympy.Expr, facts: LinearInequalities) -> bool:
    """Return whether it is 0 at a sample point. Our algebra does not see powers of roots or of exp cancel."""
    has_a_root = any(not power.exp.as_coeff_Mul()[0].is_Integer for power in value.atoms(sympy.Pow))
    if not (has_a_root or value.has(sympy.exp)) or value.has(sympy.Sum, sympy.Product):
        return False
    symbols = enumerate(sorted(value.free_symbols, key=sympy.default_sort_key), 2)
    point = {symbol: sympy.Rational(place, 1 if facts.is_whole(symbol) else 2 * place + 3) for place, symbol in symbols}
    terms = [term.xreplace(point).evalf(40) for term in sympy.Add.make_args(value)]
    return all(term.is_Float for term in terms) and bool(abs(sum(terms)) < 1e-30 * max(map(abs, terms)))


def _is_a_short_sum(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Sum) and (part.limits[0][2] - part.limits[0][1]).is_Integer
