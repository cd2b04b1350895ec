"""Does the sums and products of a formula, piece by piece.

A range is split where a Min or a condition turns. Where the order of two sizes decides which pieces there are, the
whole formula is split into cases. A ratio that may be 1 is taken not to be, and the case notes that gap.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from symbolic._formula.data import NamedForm, key_of, names_in
from symbolic._input import STEPS, by_cases, put_in, sign_of_number

from .fourier_motzkin import LinearInequalities
from .hypergeometric import HypergeometricTerm, NoClosedForm, linear_factors, series_from, telescope, terms_of
from .shortest_form import with_usual_signs
from .whole_numbers import Learnt, StepStaysOpen, WholeNumbers

_MOST_RUNS = 100
_MOST_TERMS_WRITTEN_OUT = 8


class _Turns(Exception):
    """It hangs on whether this whole expression is 0 or more."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression = expression


class NamedSum(NamedTuple):
    """One that has no closed form. A series is kept over its first term."""

    term: sympy.Expr  # in `INDEX`
    low: sympy.Expr
    high: sympy.Expr
    value: sympy.Expr


INDEX = sympy.Dummy("index", integer=True)


@dataclass(frozen=True, eq=False)
class SumCase:
    """Some values of the parameters, and the formula there.

    Attributes:
        ordered: Whole expressions that are 0 or more.
        solved: Some parameters in terms of the others.
        form: The formula without its sums. It is None where it has no value, or was not worked out.
        gaps: Expressions that were taken not to be 0, each with whether the formula jumps where it is.
    """

    ordered: tuple[sympy.Expr, ...] = ()
    solved: Mapping[sympy.Expr, sympy.Expr] = field(default_factory=dict)
    form: NamedForm | None = None
    gaps: Mapping[sympy.Expr, bool] = field(default_factory=dict)


class Summation:
    """The cases of one formula. Unless it `may_assume` things of the parameters, they cover its whole domain.

    Attributes:
        numbers: What is known of the whole numbers, and what was assumed.
        sums: The sums that are left, each by its name.
        ratios: The z of each sum in zˢ, with the letter that it would go by.
    """

    def __init__(self, form: NamedForm, may_assume: bool = False) -> None:
        self.form = form
        self.numbers = WholeNumbers(form, may_assume)
        self.sums: dict[sympy.Dummy, NamedSum] = {}
        self.ratios: dict[sympy.Expr, str] = {}
        self.may_assume = may_assume
        self.general = {key_of(name): (name, value) for name, value in form.definitions}
        if any(name.args and name.func in names_in(value) for name, value in form.definitions):
            raise NoClosedForm  # a recursion

    def cases(self, within: SumCase) -> list[SumCase]:
        """Return the cases into which one falls."""
        waiting = [within]
        cases: list[SumCase] = []
        for _ in range(_MOST_RUNS):
            if not waiting:
                return cases
            case = waiting.pop()
            try:
                is_far_fetched = self.may_assume and self.numbers.has_a_negative_count(self.facts(case))
                cases.append(case if is_far_fetched else _CaseSummation(self, case).result())
            except _Turns as turn:
                sides = (-turn.expression - 1, turn.expression)
                waiting += [replace(case, ordered=(*case.ordered, side)) for side in sides]
            except Learnt:
                waiting, cases = [within], []
            except ZeroDivisionError:
                cases.append(case)
            except StepStaysOpen:
                break
        raise NoClosedForm

    def note_a_ratio(self, ratio: sympy.Expr, letter: str) -> None:
        """The weights come first, and their ratio is the load. Its inverse would only confuse."""
        if 1 / ratio not in self.ratios:
            self.ratios.setdefault(ratio, letter)

    def facts(self, case: SumCase) -> LinearInequalities:
        """Return what is known of the whole numbers in a case."""
        return self.numbers.facts.with_(*case.ordered)

    def root_of(self, gap: sympy.Expr) -> dict[sympy.Expr, sympy.Expr] | None:
        """Return one parameter in terms of the others where a gap is 0, if it is linear in one that is not whole."""
        for symbol in sorted(gap.free_symbols, key=sympy.default_sort_key):
            slope = gap.diff(symbol)
            if not self.numbers.facts.is_whole(symbol) and not slope.has(symbol) and self.numbers.sign(slope):
                return {symbol: sympy.factor(-gap.xreplace({symbol: sympy.S.Zero}) / slope)}
        return None


class _CaseSummation:
    """One case. It raises what it cannot decide."""

    def __init__(self, summation: Summation, case: SumCase) -> None:
        self._summation = summation
        self._case = case
        self._numbers = summation.numbers
        self._facts = self._outside = summation.facts(case)
        self._indices: list[sympy.Symbol] = []
        self._definitions: dict[sympy.Expr, sympy.Expr] = {}
        self._inlined: dict[sympy.Expr, sympy.Expr] = {}
        self._gaps: dict[sympy.Expr, bool] = {}
        # A formula without sums keeps its steps. Only the cases of a scalar headline are taken apart.
        form = summation.form
        written_in = [when for _, when in form.headline.args] if isinstance(form.headline, sympy.Piecewise) else []
        self._splits_only_at = (
            None if form.operators or not summation.may_assume else sympy.Tuple(*written_in).atoms(sympy.Rel)
        )

    def result(self) -> SumCase:
        form = self._summation.form
        headline = form.with_entries(map(self.value, form.entries()))
        form = replace(form, headline=headline, definitions=tuple(self._definitions.items()))
        return replace(self._case, form=form, gaps=self._gaps)

    def value(self, expression: sympy.Basic) -> sympy.Basic:
        if key_of(expression) in self._summation.general:
            return self._of_a_name(expression)
        if not expression.args:
            return self._case.solved.get(expression, expression)
        if isinstance(expression, sympy.Piecewise):
            result = by_cases(expression, self.value)
        elif isinstance(expression, sympy.Sum | sympy.Product):
            result = self._of_an_operator(expression)
        elif expression.is_Mul:  # a factor may be undefined where a step beside it is 0
            parts = sorted(expression.args, key=lambda part: not isinstance(part, sympy.Heaviside))
            result = sympy.S.One
            for part in parts:
                result = result * self.value(part) if result != 0 else result
        else:
            parts = list(map(self.value, expression.args))
            result = None
            if isinstance(expression, (sympy.Rel, *STEPS)):
                may_split = self._splits_only_at is None or expression in self._splits_only_at
                with contextlib.suppress(StepStaysOpen) if may_split else contextlib.suppress(StepStaysOpen, _Turns):
                    result = self._of_a_step(expression, parts)
            if result is None:
                result = put_in(expression, dict(zip(expression.args, parts, strict=True)))
        if result.has(sympy.zoo, sympy.nan):
            raise ZeroDivisionError
        return result

    def _of_a_name(self, call: sympy.Expr) -> sympy.Expr:
        name, general = self._summation.general[key_of(call)]
        if name.args:
            return self.value(put_in(_with_new_indices(general), {name.args[0]: self.value(call.args[0])}))
        if name not in self._definitions and name not in self._inlined:
            with self._knowing(self._outside, []):
                value = self.value(general)
            is_a_load = name.name in ("rho", "a", "r") and value.is_Mul  # of a derivation, or an earlier closed form
            is_short = (is_a_load or sympy.count_ops(value) < 6) and not value.has(sympy.S.Half)
            (self._inlined if is_short else self._definitions)[name] = value
            if is_short and is_a_load:
                self._summation.note_a_ratio(value, name.name)
        return self._inlined.get(name, name)

    @contextlib.contextmanager
    def _knowing(self, facts: LinearInequalities, indices: list[sympy.Symbol]) -> Iterator[None]:
        before = self._facts, self._indices
        self._facts, self._indices = facts, indices
        try:
            yield
        finally:
            self._facts, self._indices = before

    def _of_a_step(self, step: sympy.Basic, parts: list[sympy.Expr]) -> sympy.Basic:
        first, *others = parts
        holds = self._is_nonnegative
        if isinstance(step, sympy.Min | sympy.Max):
            side = 1 if isinstance(step, sympy.Max) else -1
            for other in others:
                first = first if self._either_way(side * (first - other)) else other
            return first
        if isinstance(step, sympy.Abs):
            return first if self._either_way(first) else -first
        if isinstance(step, sympy.Eq | sympy.Ne | sympy.KroneckerDelta):
            gap = first - others[0]
            is_zero = holds(gap) and holds(-gap) if self._has_a_count(gap) else self._vanishes(gap, is_a_jump=True)
            return step.func(int(not is_zero), 0)
        if isinstance(step, sympy.Rel):
            gap = (first - others[0]) * (1 if step.rel_op[0] == ">" else -1)
            return sympy.S(holds(gap) if "=" in step.rel_op else not holds(-gap))
        if isinstance(step, sympy.Heaviside) and others[0] == 1:
            return sympy.Integer(holds(first))
        if isinstance(step, sympy.Heaviside | sympy.sign):
            return step.func(int(holds(first)) - int(holds(-first)), *others)
        if isinstance(step, sympy.floor | sympy.ceiling) and self._facts.is_whole(first):
            return first
        raise StepStaysOpen

    def _has_a_count(self, expression: sympy.Expr) -> bool:
        return expression.has(*self._indices) or self._facts.is_whole(expression)

    def _either_way(self, gap: sympy.Expr) -> bool:
        """Return whether it is 0 or more, where at 0 either answer will do."""
        with contextlib.suppress(_Turns):
            if self._is_nonnegative(-gap):
                return False
        return self._is_nonnegative(gap)

    def _is_nonnegative(self, gap: sympy.Expr) -> bool:
        if gap.has(sympy.oo, -sympy.oo):
            return gap.has(sympy.oo)
        gap = sympy.expand(gap)
        if gap.is_number:
            return sign_of_number(gap) >= 0
        gap = self._numbers.as_whole(gap, self._indices)
        if self._facts.proves(gap):
            return True
        if self._facts.proves(-gap - 1):
            return False
        raise _Turns(gap)

    def _vanishes(self, gap: sympy.Expr, is_a_jump: bool = False) -> bool:
        """Return whether an expression in the parameters is 0 for all their values. If not, it is taken not to be."""
        above = sympy.factor(gap).as_numer_denom()[0]
        if above.has(*self._definitions):
            raise StepStaysOpen if is_a_jump else NoClosedForm
        if above.has(*self._indices):
            raise NoClosedForm
        if above == 0:
            return True
        for factor in above.as_powers_dict():
            is_whole = self._facts.is_whole(factor)
            is_apart = is_whole and (self._facts.proves(factor - 1) or self._facts.proves(-factor - 1))
            if not (factor.is_number or is_apart or self._numbers.sign(factor)):
                factor = -factor if -factor in self._gaps else factor
                self._gaps[factor] = is_a_jump or self._gaps.get(factor, False)
        return False

    def _of_an_operator(self, operator: sympy.Expr) -> sympy.Expr:
        *inner, (written, low, high) = operator.limits
        s = sympy.Dummy(written.name, integer=True)
        body = put_in(operator.func(operator.function, *inner) if inner else operator.function, {written: s})
        low, high = self.value(low), self.value(high)
        if not self._is_nonnegative(high + 1 - low):
            raise NoClosedForm
        is_a_sum = isinstance(operator, sympy.Sum)
        parts = self._by_piece(body, s, low, high, self._sum if is_a_sum else self._product)
        return sympy.Add(*parts) if is_a_sum else sympy.Mul(*parts)

    def _by_piece(
        self,
        body: sympy.Expr,
        s: sympy.Symbol,
        low: sympy.Expr,
        high: sympy.Expr,
        whole: Callable[[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr], sympy.Expr],
    ) -> list[sympy.Expr]:
        """Return the sum or the product over each piece in which the body has no step."""
        if (high - low).is_Integer and high - low < _MOST_TERMS_WRITTEN_OUT:
            return [self.value(put_in(body, {s: low + step})) for step in range(high - low + 1)]
        inside = self._facts.with_(s - low, high - s)
        if inside.are_impossible:
            return []
        try:
            with self._knowing(inside, [*self._indices, s]):
                smooth = self.value(body)
        except _Turns as turn:
            if not turn.expression.has(s):
                raise
            slope = turn.expression.coeff(s)
            if slope not in (1, -1) or (turn.expression - slope * s).has(s):
                raise NoClosedForm from None
            first_above = sympy.expand(s - slope * turn.expression) + int(slope == -1)
            if not self._is_nonnegative(first_above - low) or not self._is_nonnegative(high + 1 - first_above):
                return self._by_piece(body, s, low, high, whole)  # what was just learnt decides the step
            return [
                *self._by_piece(body, s, low, first_above - 1, whole),
                *self._by_piece(body, s, first_above, high, whole),
            ]
        except ZeroDivisionError:
            if self._is_nonnegative(high - low):
                raise
            return []
        return [whole(smooth, s, low, high)]

    def _product(self, body: sympy.Expr, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        count = high + 1 - low
        if body == 0:
            return sympy.Integer(not self._is_nonnegative(count - 1))
        try:
            constant, factors = linear_factors(body, s)
        except NoClosedForm:
            return sympy.Product(body, (s, low, high))
        for part in constant.as_numer_denom():  # the closed form may come to divide by either
            with contextlib.suppress(NoClosedForm):
                self._vanishes(part)
        product = constant**count
        for a, power in factors:
            if not self._facts.is_whole(a):
                product *= sympy.RisingFactorial(low + a, count) ** power
            elif self._is_nonnegative(low + a - 1):
                product *= (sympy.factorial(high + a) / sympy.factorial(low + a - 1)) ** power
            elif self._is_nonnegative(-high - a - 1):
                product *= ((-1) ** count * sympy.factorial(-low - a) / sympy.factorial(-high - a - 1)) ** power
            elif self._is_nonnegative(count - 1):
                product *= sympy.S.Zero**power
        return product

    def _sum(self, body: sympy.Expr, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        try:
            return sympy.Add(*(self._sum_of_a_term(term, s, low, high) for term in terms_of(body, s)))
        except NoClosedForm:
            if high is sympy.oo:
                raise
            return sympy.Sum(body, (s, low, high))

    def _sum_of_a_term(
        self, term: HypergeometricTerm, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
    ) -> sympy.Expr:
        p, q = term.ratio.as_numer_denom()
        with contextlib.suppress(NoClosedForm):
            z = linear_factors(term.ratio, s)[0]
            is_geometric = not term.ratio.has(s)
            # The minus sign of z = −λ/μ, as in Engset's model, belongs to a factor K − s.
            is_turned = not is_geometric and with_usual_signs(z).could_extract_minus_sign()
            self._summation.note_a_ratio(-z if is_turned else z, "rho" if is_geometric else "a")
            self._note_the_doubtful_factors(z)

        total = sympy.S.Zero
        for power, coefficient in enumerate(term.coefficients):
            if coefficient == 0:
                continue
            x, rest, divisors = telescope(power, term.ratio, s)
            if high is not sympy.oo and any(map(self._vanishes, divisors)):
                raise ZeroDivisionError
            ends = -(q.xreplace({s: s - 1}) * x * term.base).xreplace({s: low})
            if high is not sympy.oo:
                ends += (p * x.xreplace({s: s + 1}) * term.base).xreplace({s: high})
            left = sympy.Poly(rest, s).terms() if rest != 0 else []
            total += coefficient * (
                ends + sum(by * self._left(s**order * term.base, s, low, high) for (order,), by in left)
            )
        return total

    def _note_the_doubtful_factors(self, ratio: sympy.Expr) -> None:
        """The closed form may come to divide by a factor of a ratio, such as 1 − p in λ·(1 − p)/μ."""
        granted = self._summation.form.domain.granted
        for factor in ratio.as_powers_dict():
            if granted.left_to_say(sympy.Ne(factor, 0)) is not sympy.true:
                self._vanishes(factor)

    def _left(self, term: sympy.Expr, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """Return a sum that has no closed form: by the name of one that differs in a few terms, if there is one."""
        term = term.xreplace({s: INDEX})

        def between(first: sympy.Expr, past: sympy.Expr) -> sympy.Expr:
            steps = range(min(past - first, 0), max(past - first, 0))
            return sympy.sign(past - first) * sum(term.xreplace({INDEX: first + step}) for step in steps)

        def is_near(one: sympy.Expr, other: sympy.Expr) -> bool:
            return one == other or bool((one - other).is_Integer and abs(one - other) < _MOST_TERMS_WRITTEN_OUT)

        sums = self._summation.sums
        name = next(
            (
                name
                for name, it in sums.items()
                if it.term.xreplace(self._case.solved) == term and is_near(it.low, low) and is_near(it.high, high)
            ),
            None,
        )
        if name is None:
            if high is sympy.oo:
                first = low + int(term.xreplace({INDEX: low}) == 0)
                (whole,) = terms_of(term, INDEX)
                polynomial = sympy.Add(
                    *(coefficient * INDEX**power for power, coefficient in enumerate(whole.coefficients))
                )
                value = series_from(first, whole.ratio * polynomial.xreplace({INDEX: INDEX + 1}) / polynomial, INDEX)
            else:
                first, value = low, sympy.Sum(term.xreplace({INDEX: s}), (s, low, high))
            levels = self._summation.form.levels
            if value.has(*self._indices, *([levels.value] if levels else [])) or not value.has(sympy.Sum, sympy.hyper):
                return value * term.xreplace({INDEX: first}) if high is sympy.oo else value
            name = sympy.Dummy("S")
            sums[name] = NamedSum(term, first, high, value)
        known = sums[name]
        if high is sympy.oo:
            return name * term.xreplace({INDEX: known.low}) + between(low, known.low)
        return name + between(low, known.low) + between(known.high + 1, high + 1)


def _with_new_indices(expression: sympy.Expr) -> sympy.Expr:
    """So that no sum in a definition captures the index that is put into it."""
    indices = {index for operator in expression.atoms(sympy.Sum, sympy.Product) for index in operator.variables}
    return expression.xreplace({index: sympy.Dummy(index.name, integer=True) for index in indices})
