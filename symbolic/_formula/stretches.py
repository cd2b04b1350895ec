"""Does the sums and products of a formula, stretch by stretch.

A range is split where a Min or a condition turns. Where the order of two sizes decides which stretches there are, or a
ratio may be 1, the whole formula is split into cases.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from symbolic._input import STEPS, by_cases, put_in, sign_of_number

from .conditions import with_positive_symbols
from .facts import Facts
from .hypergeometric import NoClosedForm, Term, linear_factors, series_from, telescoped, terms_of
from .named_form import NamedForm, key_of, names_in

_MOST_CASES = 40
_MOST_TERMS_WRITTEN_OUT = 8


class _Turns(Exception):
    """It hangs on whether this whole expression is 0 or more."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression = expression


class _MayVanish(Exception):
    """It hangs on whether this expression in the parameters is 0."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression = expression


class _Open(Exception):
    """A step that hangs on no whole number, and so stays."""


class NamedSum(NamedTuple):
    """One that has no closed form. A series is kept over its first term."""

    term: sympy.Expr  # in `INDEX`
    low: sympy.Expr
    high: sympy.Expr
    value: sympy.Expr


INDEX = sympy.Dummy("index", integer=True)


@dataclass(frozen=True)
class Case:
    """Some values of the parameters: each of `ordered` is 0 or more, and each of `vanishing` is 0.

    `solved` has what the vanishing ones say of some parameters. Those of `generic` are not 0.
    """

    ordered: tuple[sympy.Expr, ...] = ()
    vanishing: tuple[sympy.Expr, ...] = ()
    generic: frozenset[sympy.Expr] = frozenset()
    solved: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)


class Summation:
    """The cases of one formula.

    Attributes:
        whole: The symbols that are taken for whole numbers. A size or a threshold is taken to be 0 or more.
        sums: The sums that are left, each by its name.
        ratios: The z of each sum in zˢ, with whether that sum is geometric.
    """

    def __init__(self, form: NamedForm) -> None:
        self._form = form
        self.whole = set(form.indices)
        self.sums: dict[sympy.Dummy, NamedSum] = {}
        self.ratios: dict[sympy.Expr, bool] = {}
        self._general = {key_of(name): (name, value) for name, value in form.definitions}
        if any(name.args and name.func in names_in(value) for name, value in form.definitions):
            raise NoClosedForm  # a recursion

    def cases(self) -> Iterator[tuple[Case, NamedForm]]:
        """Yield each case in which the formula has a value, with the formula there."""
        waiting = [Case()]
        for _ in range(2 * _MOST_CASES):
            if not waiting:
                return
            case = waiting.pop()
            try:
                yield case, _Run(self, case).form()
            except _Turns as turn:
                waiting += [
                    replace(case, ordered=(*case.ordered, each)) for each in (-turn.expression - 1, turn.expression)
                ]
            except _MayVanish as doubt:
                waiting += self._either(case, doubt.expression)
            except ZeroDivisionError:
                continue
        raise NoClosedForm

    def note_a_ratio(self, ratio: sympy.Expr, is_geometric: bool) -> None:
        """The weights come first, and their ratio is the load. Its inverse would only confuse."""
        if 1 / ratio not in self.ratios:
            self.ratios.setdefault(ratio, is_geometric)

    def facts(self, case: Case) -> Facts:
        """Return what is known of the whole numbers in a case."""
        known = [symbol - 1 if symbol.is_positive else symbol for symbol in self.whole if self.is_a_count(symbol)]
        for bound in self._form.domain.bounds:
            if bound.high is not None and bound.whole:
                known += filter(self.is_whole, (bound.value - bound.low, bound.high - bound.value))
        return Facts().with_(*sorted(known, key=sympy.default_sort_key), *case.ordered)

    def is_a_count(self, symbol: sympy.Symbol) -> bool:
        """Return whether a whole symbol is taken to be 0 or more: unless its own range says otherwise."""
        ranges = (bound for bound in self._form.domain.bounds if bound.high is not None and bound.value == symbol)
        return not symbol.is_nonpositive and all(bound.low.is_nonnegative for bound in ranges)

    def is_whole(self, expression: sympy.Expr) -> bool:
        """Return whether it is a sum of whole terms with whole coefficients."""
        return all(
            by.is_Integer
            and (
                term == 1
                or term in self.whole
                or isinstance(term, sympy.floor | sympy.ceiling)
                or (term.is_Symbol and term.is_integer)
            )
            for term, by in sympy.expand(expression).as_coefficients_dict().items()
        )

    def _either(self, case: Case, gap: sympy.Expr) -> list[Case]:
        symbols = sorted(gap.free_symbols - self.whole, key=sympy.default_sort_key)
        for symbol in symbols:
            slope = gap.diff(symbol)
            if not slope.has(symbol) and _is_never_zero(slope):
                root = sympy.factor(-gap.xreplace({symbol: sympy.S.Zero}) / slope)
                solved = {each: value.xreplace({symbol: root}) for each, value in case.solved.items()} | {symbol: root}
                special = replace(case, vanishing=(*case.vanishing, gap), solved=solved)
                return [special, replace(case, generic=case.generic | {gap, -gap})]
        raise NoClosedForm


def _is_never_zero(expression: sympy.Expr) -> bool:
    as_rates = with_positive_symbols(expression)
    return bool(as_rates.is_positive or as_rates.is_negative)


class _Run:
    """One case. It raises what it cannot decide."""

    def __init__(self, summation: Summation, case: Case) -> None:
        self._summation = summation
        self._case = case
        self._facts = self._outside = summation.facts(case)
        self._indices: list[sympy.Symbol] = []
        self._definitions: dict[sympy.Expr, sympy.Expr] = {}
        self._inlined: dict[sympy.Expr, sympy.Expr] = {}

    def form(self) -> NamedForm:
        form = self._summation._form
        headline = form.with_entries(map(self.value, form.entries()))
        return replace(form, headline=headline, definitions=tuple(self._definitions.items()))

    def value(self, expression: sympy.Basic) -> sympy.Basic:
        if key_of(expression) in self._summation._general:
            return self._of_a_name(expression)
        if not expression.args:
            return self._case.solved.get(expression, expression)
        if isinstance(expression, sympy.Piecewise):
            found = by_cases(expression, self.value)
        elif isinstance(expression, sympy.Sum | sympy.Product):
            found = self._of_an_operator(expression)
        elif expression.is_Mul:  # a factor may be undefined where a step beside it is 0
            parts = sorted(expression.args, key=lambda part: not isinstance(part, sympy.Heaviside))
            found = sympy.S.One
            for part in parts:
                found = found * self.value(part) if found != 0 else found
        else:
            parts = list(map(self.value, expression.args))
            found = None
            if isinstance(expression, (sympy.Rel, *STEPS)):
                with contextlib.suppress(_Open):
                    found = self._of_a_step(expression, parts)
            if found is None:
                found = put_in(expression, dict(zip(expression.args, parts, strict=True)))
        if found.has(sympy.zoo, sympy.nan):
            raise ZeroDivisionError
        return found

    def _of_a_name(self, call: sympy.Expr) -> sympy.Expr:
        name, general = self._summation._general[key_of(call)]
        if name.args:
            return self.value(put_in(_with_new_indices(general), {name.args[0]: self.value(call.args[0])}))
        if name not in self._definitions and name not in self._inlined:
            with self._knowing(self._outside, []):
                value = self.value(general)
            is_a_load = name.name in ("rho", "a") and value.is_Mul  # of an earlier closed form
            is_short = (is_a_load or sympy.count_ops(value) < 6) and not value.has(sympy.S.Half)
            (self._inlined if is_short else self._definitions)[name] = value
            if is_short and is_a_load:
                self._summation.note_a_ratio(value, name.name == "rho")
        return self._inlined.get(name, name)

    @contextlib.contextmanager
    def _knowing(self, facts: Facts, indices: list[sympy.Symbol]) -> Iterator[None]:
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
            is_zero = holds(gap) and holds(-gap) if self._has_a_count(gap) else self._vanishes(gap)
            return step.func(int(not is_zero), 0)
        if isinstance(step, sympy.Rel):
            gap = (first - others[0]) * (1 if step.rel_op[0] == ">" else -1)
            return sympy.S(holds(gap) if "=" in step.rel_op else not holds(-gap))
        if isinstance(step, sympy.Heaviside) and others[0] == 1:
            return sympy.Integer(holds(first))
        if isinstance(step, sympy.Heaviside | sympy.sign):
            return step.func(int(holds(first)) - int(holds(-first)), *others)
        if isinstance(step, sympy.floor | sympy.ceiling) and self._summation.is_whole(first):
            return first
        raise _Open

    def _has_a_count(self, expression: sympy.Expr) -> bool:
        return expression.has(*self._indices) or self._summation.is_whole(expression)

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
        gap = self._as_whole(gap)
        facts = self._facts.with_(
            *(
                atom - 1
                for atom in gap.atoms(sympy.ceiling)
                if _is_never_zero(atom.args[0]) and with_positive_symbols(atom).is_positive
            )
        )
        facts = facts.with_(*(atom for atom in gap.atoms(sympy.floor) if with_positive_symbols(atom).is_nonnegative))
        if facts.proves(gap) or facts.proves(-gap - 1):
            return facts.proves(gap)
        raise _Turns(gap)

    def _as_whole(self, gap: sympy.Expr) -> sympy.Expr:
        """Return a whole expression that is 0 or more just where this one is."""
        summation = self._summation
        if summation.is_whole(gap):
            return gap
        counts = [symbol for symbol in (*reversed(self._indices), *sorted(summation.whole, key=str)) if gap.has(symbol)]
        if not counts:
            raise _Open
        terms = gap.as_coefficients_dict()
        if all(
            by.is_Integer and (term == 1 or (term.is_Symbol and term.is_integer is not False))
            for term, by in terms.items()
        ):
            thresholds = gap.free_symbols - summation.whole - {*self._indices}
            if not any(each.is_positive and each.is_integer is None and self._is_a_rate(each) for each in thresholds):
                summation.whole |= thresholds
                self._outside = summation.facts(self._case)
                self._facts = self._facts.with_(*self._outside.known)
                return gap
        slope = gap.diff(counts[0])
        if slope.has(counts[0]) or not _is_never_zero(slope):
            raise _Open
        root = sympy.factor(-gap.xreplace({counts[0]: sympy.S.Zero}) / slope)
        if root.has(*self._indices):
            raise _Open
        return (
            counts[0] - sympy.ceiling(root)
            if with_positive_symbols(slope).is_positive
            else sympy.floor(root) - counts[0]
        )

    def _is_a_rate(self, symbol: sympy.Symbol) -> bool:
        """Return whether it stands anywhere outside the steps."""
        expressions = sympy.Tuple(*self._summation._form.expressions())
        return expressions.xreplace(dict.fromkeys(expressions.atoms(sympy.Rel, *STEPS), sympy.Dummy())).has(symbol)

    def _vanishes(self, gap: sympy.Expr) -> bool:
        """Return whether an expression in the parameters is 0 in this case."""
        above = sympy.factor(gap).as_numer_denom()[0]
        if above.has(*self._definitions):
            raise _Open
        for factor in above.as_powers_dict() if above != 0 else ():
            if factor.has(*self._indices):
                raise NoClosedForm
            if not factor.is_number and not _is_never_zero(factor) and factor not in self._case.generic:
                raise _MayVanish(factor)
        return above == 0

    def _of_an_operator(self, operator: sympy.Expr) -> sympy.Expr:
        *inner, (written, low, high) = operator.limits
        s = sympy.Dummy(written.name, integer=True)
        body = put_in(operator.func(operator.function, *inner) if inner else operator.function, {written: s})
        low, high = self.value(low), self.value(high)
        if not self._is_nonnegative(high + 1 - low):
            raise NoClosedForm
        is_a_sum = isinstance(operator, sympy.Sum)
        parts = self._by_stretch(body, s, low, high, self._sum if is_a_sum else self._product)
        return sympy.Add(*parts) if is_a_sum else sympy.Mul(*parts)

    def _by_stretch(
        self,
        body: sympy.Expr,
        s: sympy.Symbol,
        low: sympy.Expr,
        high: sympy.Expr,
        whole: Callable[[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr], sympy.Expr],
    ) -> list[sympy.Expr]:
        """Return the sum or the product over each stretch in which the body has no step."""
        if (high - low).is_Integer and high - low < _MOST_TERMS_WRITTEN_OUT:
            return [self.value(put_in(body, {s: low + step})) for step in range(high - low + 1)]
        inside = self._facts.with_(s - low, high - s)
        if inside.are_impossible:
            return []
        try:
            with self._knowing(inside, [*self._indices, s]):
                smooth = self.value(body)
        except _Turns as turn:
            slope = turn.expression.diff(s)
            if slope == 0:
                raise
            if slope not in (1, -1):
                raise NoClosedForm from None
            first_above = sympy.expand(s - slope * turn.expression) + int(slope == -1)
            if not self._is_nonnegative(first_above - low) or not self._is_nonnegative(high + 1 - first_above):
                return self._by_stretch(body, s, low, high, whole)  # what was just learnt decides the step
            return [
                *self._by_stretch(body, s, low, first_above - 1, whole),
                *self._by_stretch(body, s, first_above, high, whole),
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
        found = constant**count
        for a, power in factors:
            if not self._summation.is_whole(a):
                found *= sympy.RisingFactorial(low + a, count) ** power
            elif self._is_nonnegative(low + a - 1):
                found *= (sympy.factorial(high + a) / sympy.factorial(low + a - 1)) ** power
            elif self._is_nonnegative(-high - a - 1):
                found *= ((-1) ** count * sympy.factorial(-low - a) / sympy.factorial(-high - a - 1)) ** power
            elif self._is_nonnegative(count - 1):
                found *= sympy.S.Zero**power
        return found

    def _sum(self, body: sympy.Expr, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        try:
            return sympy.Add(*(self._sum_of_a_term(term, s, low, high) for term in terms_of(body, s)))
        except NoClosedForm:
            if high is sympy.oo:
                raise
            return sympy.Sum(body, (s, low, high))

    def _sum_of_a_term(self, term: Term, s: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        p, q = term.ratio.as_numer_denom()
        with contextlib.suppress(NoClosedForm):
            z = linear_factors(term.ratio, s)[0]
            self._summation.note_a_ratio(-z if z.could_extract_minus_sign() else z, not term.ratio.has(s))

        total = sympy.S.Zero
        for power, coefficient in enumerate(term.coefficients):
            if coefficient == 0:
                continue
            x, rest, divisors = telescoped(power, term.ratio, s)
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
                polynomial = sympy.Add(*(each * INDEX**power for power, each in enumerate(whole.coefficients)))
                value = series_from(first, whole.ratio * polynomial.xreplace({INDEX: INDEX + 1}) / polynomial, INDEX)
            else:
                first, value = low, sympy.Sum(term.xreplace({INDEX: s}), (s, low, high))
            levels = self._summation._form.levels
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
