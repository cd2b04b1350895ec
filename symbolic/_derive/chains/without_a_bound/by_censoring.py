"""The long run of any model without a bound, by the chain that is censored below its tail.

A level may be a symbol. The law there is a coefficient of the generating function, which is the mean of yᵏ in one
phase. A mean may also have a threshold that is a symbol.
"""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy

from symbolic._derive.blocks import (
    ONE,
    CensoredChain,
    Earnings,
    LevelRows,
    LevelState,
    OpenThreshold,
    Roots,
    ThresholdRows,
    assume_signs,
    combination,
    links_of,
    one_closed_class,
    polynomial_solution,
    recurrent_states,
    value_at,
)
from symbolic._derive.chains.advantages import change_of_choice
from symbolic._derive.chains.derivation import NORMALIZATIONS, ChainDerivation
from symbolic._derive.chains.states import UnboundedStates
from symbolic._formula import Domain, Formula, Gate, LinearForm, retitle
from symbolic._input import InputError, choose
from symbolic._mdp import ExactVector, InducedChain, Rule, StateLike, Transitions, Unbounded, mean_name
from symbolic._printing import python_name

from . import short_forms
from .far_levels import by_a_symbolic_level, with_a_symbol_for
from .small_thresholds import Entry, with_small_thresholds
from .tails import Tails
from .window import Window, exactly_or_in_names, name_of, needs_a_number, read_level_state


class ByCensoring(ChainDerivation):
    source: InducedChain

    def __init__(self, source: InducedChain, tails: Tails) -> None:
        super().__init__(UnboundedStates(source))
        self._tails = tails

    def first_state(self) -> StateLike:
        return self.states.listed()[0]

    def has_the_law_at_any_level(self, variable: str) -> bool:
        return self._has_any_level

    def profit(self) -> Formula:
        return self._long_run(Earnings(), "profit", r"\eta")

    def mean(self, measure: object) -> Formula:
        """Return the mean of one of the model's measures, by its name."""
        name = str(measure)
        earnings = Earnings(self.source.instance.declaration.measures[name])
        return self._long_run(earnings, python_name(name), mean_name(name))

    def stationary(self, level: StateLike | None = None) -> Formula:
        return self._vector_or_entry(level, self._law_at, self._law)

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        choose("form", form, "short", "paper")
        chosen = choose("normalization", normalization, *NORMALIZATIONS)
        at_a_state, vector = (functools.partial(method, chosen) for method in (self._potential_at, self._potentials))
        return self._vector_or_entry(level, at_a_state, vector)

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        choose("form", form, "short", "paper")
        if to is None and len(self.source.variables) > 1:
            raise InputError("a realization factor compares two states: give the other one as to=")
        if j is None and to is None and not self._has_any_level:
            g = self.potentials()
            return (g[:-1] - g[1:]).named("G")
        start = read_level_state(self.states, "j" if j is None and to is None else j)
        end = (start[0] - 1, ()) if to is None else read_level_state(self.states, to)
        name = rf"G({name_of(self.source, start)} \to {name_of(self.source, end)})"
        if not (start[0].is_Integer and end[0].is_Integer):
            gap = self._potential_at("origin", end) - self._potential_at("origin", start)
            return retitle(gap.closed_form(), name, "realization_factor")

        window = Window(self.source, Earnings())
        window.require(start)
        if to is None and not window.has(end):
            raise InputError("the first state has none below it: give the other state as to=")
        window.require(end)
        form_ = combination([(sympy.S.One, {end: sympy.S.One}), (-sympy.S.One, {start: sympy.S.One})])
        return self._of_the_potentials(window, "realization_factor", name, form_)

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        own = read_level_state(self.states, state)
        if not own[0].is_Integer:
            raise needs_a_number(own[0], "this advantage has no formula for every level")
        window = Window(self.source, Earnings(), up_to=int(own[0]) + 1, every_choice=True)
        window.require(own)
        source, place, gate = window.model.source, window.states.index(own), Gate(Domain())
        rates, reward = change_of_choice(source, place, source.offer(place, choice, gate))
        moves = ((rate, {window.states[to]: sympy.S.One, own: -sympy.S.One}) for to, rate in rates.items())
        form = combination([(reward, {ONE: sympy.S.One}), *moves])
        return self._of_the_potentials(window, "advantage", f"A({name_of(self.source, own)})", form, gate)

    @property
    def _has_any_level(self) -> bool:
        """Whether a vector comes as its entry at any level, as it does for births and deaths."""
        source = self.source
        is_a_line = len(source.variables) == 1 and isinstance(source.policy, Rule)
        return is_a_line and not source.instance.declaration.start and self._tails.whole.blocks.has_jumps

    def _vector_or_entry(
        self, level: StateLike | None, entry: Callable[[LevelState], Formula], vector: Callable[[], Formula]
    ) -> Formula:
        if level is not None:
            return by_a_symbolic_level(self.source, entry, read_level_state(self.states, level), self._tails)
        if self._has_any_level:
            with contextlib.suppress(InputError):
                return entry(read_level_state(self.states, None))
        return vector()

    def _long_run(self, earnings: Earnings, title: str, name: str) -> Formula:
        source, tail = self.source, self._tails.whole
        has_an_open_threshold = any(start.free_symbols for start in tail.tail.starts)

        def derive(window: Window, kind: type[CensoredChain]) -> Formula:
            if not tail.blocks.settles:
                roots = Roots(window.model.source.domain.joined(tail.stable))
                if (mean := polynomial_solution(window.rows, roots.gate, None)) is not None:
                    return short_forms.polished(roots, title, name, roots.shortened(mean))
            chain = _chain(window, kind, self._tails.reached.stable)
            return short_forms.scalar(chain, title, name, chain.mean())

        if not (has_an_open_threshold and isinstance(source.policy, Rule)):
            return exactly_or_in_names(functools.partial(derive, Window(source, earnings, only_reached=True)))

        def at_a_small_threshold(small: InducedChain) -> list[Entry]:
            chain = _chain(Window(small, earnings), CensoredChain, Domain({}, tail.domain.symbols))
            chain.blocks.require_stable()
            return [({}, short_forms.as_it_is(chain.roots, title, name, chain.mean()))]

        roots = Roots(tail.stable)
        threshold = ThresholdRows(source.instance, source.policy.values, earnings, roots)
        rows = threshold.rows
        chain = OpenThreshold(threshold, rows.blocks(rows.tail), roots, origin=next(iter(rows.below)))
        chain.require_convergence()
        general = short_forms.polished(roots, title, name, chain.written(chain.mean()))
        return with_small_thresholds(general, threshold.N, chain.least, source, at_a_small_threshold)

    def _law(self) -> Formula:
        window = self._listing_window(Earnings(sympy.S.Zero), only_reached=True)

        def derive(kind: type[CensoredChain]) -> Formula:
            chain = _chain(window, kind, self._tails.reached.stable, above=window.states)
            law = dict(zip(window.states, chain.law(window.states), strict=True))
            entries = {name_of(self.source, state): law.get(state, sympy.S.Zero) for state in window.listed}
            return short_forms.vector(chain, "stationary", r"\pi", entries)

        return exactly_or_in_names(derive)

    def _law_at(self, state: LevelState) -> Formula:
        window = Window(self.source, Earnings(sympy.S.Zero), only_reached=True)
        name, stable = rf"\pi({name_of(self.source, state)})", self._tails.reached.stable
        if not state[0].is_Integer:
            return _law_at_any_level(window, stable, name, state)
        window.require(state, under_this_policy=False)

        def derive(kind: type[CensoredChain]) -> Formula:
            chain = _chain(window, kind, stable, above=[state])
            return short_forms.scalar(
                chain, "stationary", name, chain.law([state])[0] if window.has(state) else sympy.S.Zero
            )

        return exactly_or_in_names(derive)

    def _potentials(self, normalization: str) -> Formula:
        window = self._listing_window(Earnings(), only_reached=False)

        def derive(kind: type[CensoredChain]) -> Formula:
            chain = _chain(window, kind, self._tails.whole.stable, passages=True)
            shift = _shift(chain, normalization)
            g = chain.values([{state: sympy.S.One, ONE: shift} for state in window.states])
            entries = {name_of(self.source, state): value for state, value in zip(window.states, g, strict=True)}
            return short_forms.vector(chain, "potentials", "g", entries)

        return exactly_or_in_names(derive)

    def _potential_at(self, normalization: str, state: LevelState) -> Formula:
        window, (level, phase) = Window(self.source, Earnings()), state
        name = f"g({name_of(self.source, state)})"
        if level.is_Integer:
            window.require(state)
            return self._of_the_potentials(window, "potentials", name, {state: sympy.S.One}, None, normalization)

        lowest = window.lowest(phase, level)
        chain = _chain(window, CensoredChain, self._tails.whole.stable, passages=True)
        terms, first = with_a_symbol_for(level, lambda: chain.at_any_level(phase))
        shift, numbers = _shift(chain, normalization), range(lowest, first + 1)
        low = chain.values([{(sympy.Integer(number), phase): sympy.S.One, ONE: shift} for number in numbers])
        constant, *others = terms.get(sympy.S.One, [sympy.S.Zero])
        general = short_forms.of_terms(chain, terms | {sympy.S.One: [constant + shift, *others]}, level)
        return short_forms.at_any_level(
            chain.roots, "potentials", name, level, general, dict(zip(numbers, low, strict=True))
        )

    def _of_the_potentials(
        self,
        window: Window,
        title: str,
        name: str,
        form: LinearForm,
        gate: Gate | None = None,
        normalization: str = "origin",
    ) -> Formula:
        """Return a linear form in the potentials, with the conditions that a gate has recorded for it."""
        stable = self._tails.whole.stable.requiring(gate.conditions if gate else ())

        def derive(kind: type[CensoredChain]) -> Formula:
            chain = _chain(window, kind, stable, passages=True)
            shift = _shift(chain, normalization)
            return short_forms.scalar(chain, title, name, chain.values([form])[0] + shift)

        return exactly_or_in_names(derive)

    def _listing_window(self, earnings: Earnings, only_reached: bool) -> Window:
        """Return the window whose states are those that the chain lists."""
        listing = Unbounded(self.source).window
        return Window(self.source, earnings, listing.top - listing.width + 1, only_reached)


def _chain(
    window: Window,
    kind: type[CensoredChain],
    stable: Domain,
    above: Sequence[LevelState] = (),
    passages: bool = False,
    rows: LevelRows | None = None,
) -> CensoredChain:
    """Return the chain for the long run, folded `above` some states. Other `rows` may differ in their rewards."""
    source, is_own = window.model.source, rows is None
    rows = rows or window.rows
    roots = Roots(source.domain.joined(stable).requiring(one_closed_class(source.transitions)))
    first = max([rows.first, *(level + 1 for level, _ in above)])
    chain = kind(rows, rows.blocks(rows.tail), roots, first, window.states[0], passages)
    _require_one_closed_class(window, chain)
    if len(roots):  # at a rate of 0 its equation may lose the root
        assume_signs(roots.gate, [rate > 0 for _, rate in window.model.tail.open_rates])
    if is_own:
        chain.require_convergence()
    return chain


def _require_one_closed_class(window: Window, chain: CensoredChain) -> None:
    source, equations = window.model.source, chain.equations(window.states)
    equations = dict(sorted(equations.items(), key=lambda item: window.model.window.joined(*item[0])))
    states = np.array([window.model.window.joined(int(level), phase) for level, phase in equations])
    sources, targets = links_of(equations)
    rates = ExactVector(np.ones(len(sources), dtype=np.int64))
    links = Transitions.of(states, sources, targets, rates, source.transitions.start)
    recurrent_states(links.with_words(source.variables, source.labels))


def _law_at_any_level(window: Window, stable: Domain, name: str, state: LevelState) -> Formula:
    (level, phase), rows, y = state, window.rows, sympy.Dummy()
    lowest = window.lowest(phase, level)
    counted = {own: row._replace(reward=y**rows.variable * int(own == phase)) for own, row in rows.tail.items()}
    chain = _chain(window, CensoredChain, stable, rows=replace(rows, tail=counted))
    terms, first = with_a_symbol_for(level, lambda: chain.from_the_first_level(chain.mean() / y**rows.first, y))
    low = {number: (sympy.Integer(number), phase) for number in range(lowest, first + 1)}
    unfolded = CensoredChain(rows, rows.blocks(rows.tail), chain.roots, first + 1, chain.origin, passages=False)
    law = dict(zip(low, unfolded.law(list(low.values())), strict=True))
    return short_forms.at_any_level(
        chain.roots, "stationary", name, level, short_forms.of_terms(chain, terms, level), law
    )


def _shift(chain: CensoredChain, normalization: str) -> sympy.Expr:
    """Return what a normalization adds to the potentials. It needs their mean, and so their formula at any level."""
    if normalization == "origin":
        return sympy.S.Zero
    rows, in_the_tail = chain.rows, {}
    for phase in rows.tail:
        if (found := chain.at_any_level(phase)) is None:
            raise InputError("here the potentials have only the normalization origin")
        in_the_tail[phase] = found
    first = max([rows.first, *(level for _, level in in_the_tail.values())])
    states = [
        *rows.below,
        *((sympy.Integer(level), phase) for level in range(rows.first, first) for phase in rows.tail),
    ]
    g = chain.values([{state: sympy.S.One} for state in states])
    below = {state: rows.row(state)._replace(reward=value) for state, value in zip(states, g, strict=True)}
    tail = {
        phase: row._replace(reward=value_at(in_the_tail[phase][0], rows.variable)) for phase, row in rows.tail.items()
    }
    of_g = LevelRows(rows.variable, first, tail, below)
    mean = CensoredChain(of_g, of_g.blocks(tail), chain.roots, first, chain.origin).mean()
    return (chain.mean() if normalization == "profit" else 0) - mean
