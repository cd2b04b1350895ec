"""The questions about an unbounded chain that stops, or is discounted. Each asks for the total of some `Earnings`.

The start may have a symbol for its level, and a threshold may be a symbol. A formula for a time or a reward is for a
chain that comes back, and at other values it is derived again. One for a chance has a case for either drift.
"""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._derive.blocks import (
    CensoredChain,
    ClassesThatGoOn,
    Earnings,
    EndlessTotals,
    LevelState,
    OpenThreshold,
    Roots,
    ThresholdRows,
    assume_signs,
    polynomial_solution,
)
from symbolic._derive.chains.stopping import Stopping
from symbolic._formula import Bound, Domain, Formula, as_formula, form_of, without_its_size
from symbolic._input import InputError, Scalar, quote, read_rate, read_rate_or_zero
from symbolic._mdp import InducedChain, Rule, Unbounded, Until, names_an_event
from symbolic._printing import ProvisoKind

from . import short_forms
from .far_levels import by_a_symbolic_level, with_a_symbol_for
from .passages_by_sums import passage_down
from .small_thresholds import Entry, with_small_thresholds
from .unbounded import WithoutABound
from .window import Window, exactly_or_in_names, name_of, needs_a_number, read_level_state

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


class FirstPassages(Stopping):
    """Without a start, the answer is that at any level; or with phases, one for each state that the chain lists."""

    _derivation: WithoutABound
    _source: InducedChain

    def time_until(self, condition: Until) -> Formula:
        return self._answer("time_until", "T", self._until(condition, rate=_ONE))

    def reward_until(self, condition: Until) -> Formula:
        return self._answer("reward_until", "V", self._until(condition, rate=None))

    def chance_of(self, condition: Until, before: Until | None) -> Formula:
        if before is None:
            return self._answer("chance_of", "P", self._until(condition, rate=_ZERO, prize=_ONE))
        earnings = Earnings(_ZERO, self._indicator(condition), self._indicator(before), prize=_ONE)
        return self._answer("chance_of", "P", earnings)

    def transform_until(self, condition: Until, s: Scalar | None, factor: Scalar | None) -> Formula:
        self._require_its_time("s", s, factor, "the generating function E z^T is factor=z, and z may be exp(-s)")
        bound = (
            self._read_discount("s", s, read_rate_or_zero)
            if factor is None
            else self._read_factor("the factor", factor)
        )
        earnings = self._discounting(self._until(condition, rate=_ZERO, prize=_ONE), bound)
        return self._answer("transform_until", r"\phi", earnings, bound)

    def discounted(self, rate: Scalar | None, factor: Scalar | None) -> Formula:
        self._require_its_time("rate", rate, factor, "give the discount factor of a step, as in factor=0.9")
        if factor is None:
            bound = self._read_discount("the discount rate", rate, read_rate)
        else:
            bound = self._read_factor("the discount factor", factor)
        return self._answer("discounted", "V", self._discounting(Earnings(), bound), bound)

    def _until(self, condition: Until, rate: sympy.Expr | None, prize: sympy.Expr = _ZERO) -> Earnings:
        declaration = self._source.instance.declaration
        if not names_an_event(declaration, condition):
            return Earnings(rate, wins=self._indicator(condition), prize=prize)
        return Earnings(
            rate, event=str(condition), event_rate=declaration.vocabulary.rates[str(condition)], prize=prize
        )

    def _indicator(self, condition: Until) -> sympy.Expr:
        if names_an_event(self._source.instance.declaration, condition):
            raise InputError(
                f"{quote(condition)} is an event, and here a condition is needed: let that event set a variable"
            )
        measured, name = self._source.measured(condition)
        return measured.instance.declaration.measures[name]

    def _discounting(self, earnings: Earnings, bound: Bound) -> Earnings:
        if self._source.is_discrete:
            return replace(earnings, discount=1 - bound.value, factor=bound.value)
        return replace(earnings, discount=bound.value)

    def _answer(self, title: str, letter: str, earnings: Earnings, discount: Bound | None = None) -> Formula:
        part = self._derivation.for_earnings(earnings)
        total = _Total(part, earnings, title, letter, discount)
        source, has_phases = part.source, len(self._source.variables) > 1
        if self._start is None and (has_phases or source.instance.declaration.start):
            return total.in_each_state(self._source)
        start = read_level_state(self._states, self._start)
        name = f"{letter}({name_of(source, start)})"
        # The later ones are for rates that never settle, and for what has no formula at a symbolic level.
        methods = [functools.partial(by_a_symbolic_level, source, total.from_a_start, start, part.tails)]
        if not has_phases:
            methods.append(functools.partial(total.as_a_polynomial, start))
        if not has_phases and discount is None:
            methods.append(functools.partial(passage_down, part, earnings, start[0], title, name))
        if self._start is None:
            methods.append(functools.partial(total.in_each_state, self._source))
        refusals = []
        for method in methods:
            try:
                return method()
            except InputError as refusal:
                refusals.append(refusal)
        raise next((refusal for refusal in refusals if "give a number to" in str(refusal)), refusals[0])


class _Solved(NamedTuple):
    """The totals under one drift. `comes_back` is the condition for the first of two, if there are two."""

    chain: CensoredChain
    values: list[sympy.Expr]
    comes_back: Boolean | None


@dataclass(frozen=True)
class _Total:
    """The total of some earnings, in the part of a chain that has no other rewards or measures."""

    part: WithoutABound
    earnings: Earnings
    title: str
    letter: str
    discount: Bound | None

    def in_each_state(self, whole: InducedChain) -> Formula:
        listing = Unbounded(whole).window
        window = Window(self.part.source, self.earnings, listing.top - listing.width + 1)
        states = [state for state in window.listed if state[0] <= listing.top]

        def derive(kind: type[CensoredChain]) -> Formula:
            chain, values, comes_back = self._at_states(window, self._roots(window), kind, states, escapes=False)
            if comes_back is not None:
                assume_signs(chain.roots.gate, [comes_back])
            entries = {name_of(whole, state): value for state, value in zip(states, values, strict=True)}
            return short_forms.vector(chain, self.title, self.letter, entries)

        return exactly_or_in_names(derive)

    def from_a_start(self, start: LevelState) -> Formula:
        source = self.part.source
        if isinstance(source.policy, Rule) and any(level.free_symbols for level in self.part.tails.whole.tail.starts):
            return self._with_a_threshold(start, source.policy)
        window = Window(source, self.earnings)
        if not start[0].is_Integer:
            roots = self._roots(window)
            return self._by_drift(roots, functools.partial(self._at_any_level, window, roots, start))
        window.require(start)

        def derive(kind: type[CensoredChain]) -> Formula:
            roots = self._roots(window)

            def under_a_drift(escapes: bool) -> tuple[Formula, Boolean | None]:
                chain, (value,), comes_back = self._at_states(window, roots, kind, [start], escapes)
                if value is sympy.oo:
                    return short_forms.as_it_is(roots, self.title, self._name(start), value), comes_back
                return short_forms.scalar(chain, self.title, self._name(start), value), comes_back

            return self._by_drift(roots, under_a_drift, has_one_case=kind.in_names)

        return exactly_or_in_names(derive)

    def as_a_polynomial(self, start: LevelState) -> Formula:
        window, level = Window(self.part.source, self.earnings), start[0]
        roots = self._roots(window)
        value = polynomial_solution(window.rows, roots.gate, level)
        if value is None:
            raise InputError("the total is no polynomial in the level")
        states = Bound("the level", level, sympy.Integer(window.lowest((), sympy.Symbol("k"))), sympy.oo).at({})
        return short_forms.within(
            short_forms.polished(roots, self.title, self._name(start), roots.shortened(value)), states
        )

    def _name(self, start: LevelState) -> str:
        return f"{self.letter}({name_of(self.part.source, start)})"

    def _roots(self, window: Window | None = None) -> Roots:
        """Return the roots of a new derivation, which is for the graph in which each rate is positive."""
        domain: Domain = self.part.tails.whole.domain
        if window is not None:
            domain = window.model.source.domain.joined(domain)
        if self.discount is not None:
            domain = replace(domain, symbols=domain.symbols | self.discount.value.free_symbols).within(self.discount)
        roots = Roots(domain, may_be_one=self.earnings.prize != 0)
        k = self.part.tails.whole.tail.variable
        rates = [rate for _, rate in self.part.tails.whole.tail.open_rates if not rate.has(k)]
        for of_an_event in window.model.source.outcomes.rates if window else ():
            rates += of_an_event[of_an_event.is_open()].values().tolist()
        assume_signs(roots.gate, [rate > 0 for rate in dict.fromkeys(map(without_its_size, rates))])
        if self.earnings.factor != 0:
            assume_signs(roots.gate, [self.earnings.factor > 0])
        if self.title == "discounted" and self.part.is_discrete:
            roots.gate.require(
                self.earnings.factor < 1, "the discount factor must be below 1: for the long run, use profit"
            )
        return roots

    def _by_drift(
        self, roots: Roots, derive: Callable[[bool], tuple[Formula, Boolean | None]], has_one_case: bool = False
    ) -> Formula:
        """Return the formula for a chain that comes back, and where it need not, that for one that escapes too."""
        formula, comes_back = derive(False)
        if comes_back is None:
            return formula
        if not has_one_case:
            with contextlib.suppress(InputError):
                return _either(formula, comes_back, derive(True)[0])
        assume_signs(roots.gate, [comes_back])
        form = form_of(formula)
        return as_formula(replace(form, domain=form.domain.requiring(roots.gate.conditions)))

    def _at_states(
        self, window: Window, roots: Roots, kind: type[CensoredChain], states: Sequence[LevelState], escapes: bool
    ) -> _Solved:
        totals = EndlessTotals(window.rows, roots, kind, escapes, states)
        return _Solved(totals.chain, self._values(totals, states), totals.classes.comes_back)

    def _values(self, totals: EndlessTotals, states: Sequence[LevelState]) -> list[sympy.Expr]:
        infinite = totals.infinite_from(states)
        endless = [state for state in states if state in infinite]
        if endless and self.title != "time_until":
            source = self.part.source
            raise InputError(
                f"from the state {self.part.state_text(endless[0])} the chain may never stop and go on earning, "
                "so its reward has no value: give a start that surely stops, or use discounted"
                + "; where a rate or the reward is 0, give the chain its numbers first"
                * bool(source.symbols)
            )
        totals.chain.require_convergence()
        finite = [state for state in states if state not in infinite]
        values = totals.chain.values([{state: _ONE} for state in finite]) if finite else []
        by_state = dict(zip(finite, values, strict=True))
        return [by_state.get(state, sympy.oo) for state in states]

    def _at_any_level(
        self, window: Window, roots: Roots, start: LevelState, escapes: bool
    ) -> tuple[Formula, Boolean | None]:
        (level, phase), rows = start, window.rows
        lowest = window.lowest(phase, level)

        def up_to(top: sympy.Expr) -> list[LevelState]:
            return [(sympy.Integer(number), phase) for number in range(lowest, top + 1)]

        totals = EndlessTotals(rows, roots, CensoredChain, escapes, up_to(rows.first), [phase])
        chain = totals.chain
        # From so high a level, the chain can enter the levels below the tail in every way that it ever can.
        probes = up_to(chain.first + (len(rows.tail) + 1) * rows.width)
        infinite = totals.infinite_from(probes)
        is_infinite = {state in infinite for state in probes if state[0] >= chain.first}
        if len(is_infinite) > 1:
            raise needs_a_number(level, "from some high levels the chain may never stop, and from others it does")
        if is_infinite == {True}:
            general, first = sympy.oo, int(chain.first)
        else:
            terms, first = with_a_symbol_for(level, lambda: chain.at_any_level(phase))
            general = short_forms.of_terms(chain, terms, level)
        low = dict(enumerate(self._values(totals, up_to(sympy.Integer(first))), lowest))
        formula = short_forms.at_any_level(roots, self.title, self._name(start), level, general, low)
        return formula, totals.classes.comes_back

    def _with_a_threshold(self, start: LevelState, policy: Rule) -> Formula:
        source, roots, name = self.part.source, self._roots(), self._name(start)
        threshold = ThresholdRows(source.instance, policy.values, self.earnings, roots)
        rows, N, (level, phase) = threshold.rows, threshold.N, start
        is_symbolic = bool(level.free_symbols - {N})
        is_near_an_end = level.is_Integer or (level - N).is_Integer
        if not (is_near_an_end or level.is_Symbol) or (
            level.is_Integer and level <= threshold.last_low and start not in rows.below
        ):
            raise threshold.needs_a_number()

        def under_a_drift(escapes: bool) -> tuple[Formula, Boolean | None]:
            classes = ClassesThatGoOn(rows.blocks(rows.tail), roots.gate, escapes)
            if classes.endless:
                raise threshold.needs_a_number()
            chain = OpenThreshold(threshold, classes.folded(rows, rows.tail), roots, escaping=classes.escaping)
            chain.require_convergence()
            value, low, high = (
                chain.between_levels(start) if is_symbolic else (*chain.values([{start: _ONE}]), level, level)
            )
            general = short_forms.polished(
                roots, self.title, name, short_forms.with_a_positive_gap(chain, chain.written(value))
            )
            if is_symbolic:
                general = short_forms.within(general, Bound("the level", level, low, high, kind=ProvisoKind.EXCLUSION))

            def at_a_small_threshold(small: InducedChain) -> list[Entry]:
                window, own_roots = Window(small, self.earnings), self._roots()
                first, last = (end.xreplace(small.instance.numbers) for end in (low, high))
                if last is sympy.oo:  # two solutions of the tail that agree at so many levels are the same
                    last = window.rows.first + len(rows.tail) * rows.width
                states = [(sympy.Integer(number), phase) for number in range(first, last + 1)]
                for state in states:
                    window.require(state)
                values = self._at_states(window, own_roots, CensoredChain, states, escapes).values if states else []
                return [
                    ({level: number} if is_symbolic else {}, short_forms.as_it_is(own_roots, "", name, direct))
                    for (number, _), direct in zip(states, values, strict=True)
                ]

            return with_small_thresholds(general, N, chain.least, source, at_a_small_threshold), classes.comes_back

        return self._by_drift(roots, under_a_drift)


def _either(first: Formula, holds: Boolean, second: Formula) -> Formula:
    """Return the first formula where a condition holds, and else the second. Each name must mean the same in both."""
    one, other = form_of(first), form_of(second)
    if any(other.value_of.get(name, value) != value for name, value in one.definitions):
        return _either(as_formula(replace(one, headline=first.expand().headline)), holds, second)
    headline = sympy.Piecewise((one.headline, holds), (other.headline, True))
    definitions = tuple((one.value_of | other.value_of).items())
    return as_formula(
        replace(other, headline=headline, definitions=definitions, domain=other.domain.joined(one.domain))
    )
