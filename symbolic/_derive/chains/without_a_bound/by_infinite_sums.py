"""The formulas of a birth-death model without a bound: the product form's sums up to ∞, in closed form."""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from symbolic._derive.birth_death import level_symbol
from symbolic._derive.blocks import TailConditions, powers_in, require_convergence, terms_in
from symbolic._derive.chains.by_sums import ModelBySums
from symbolic._derive.chains.derivation import ChainDerivation
from symbolic._derive.chains.states import ChainStates
from symbolic._formula import (
    Bound,
    Condition,
    Domain,
    Formula,
    Gate,
    as_formula,
    closed_form,
    form_of,
    retitle,
    with_values,
)
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Span, StateLike, read_state
from symbolic._printing import Levels, PaperPrinter


class ByInfiniteSums(ChainDerivation):
    """The sums run over the levels from `lowest` up, and by default over all. `conditions` say that it leads there."""

    source: InducedChain

    def __init__(
        self,
        source: InducedChain,
        tail: TailConditions,
        lowest: sympy.Expr | None = None,
        conditions: Sequence[Condition] = (),
    ) -> None:
        super().__init__(ChainStates(source))
        self._tail = tail
        self._conditions = conditions
        self._variable = tail.tail.variable
        self._has_transient_levels = lowest is not None
        if lowest is not None:
            declaration = replace(source.instance.declaration, states={self._variable: Span(lowest, sympy.oo)})
            source = InducedChain(replace(source.instance, declaration=declaration), source.policy)
        self._sums = ModelBySums(source, sympy.Max(*tail.tail.starts))

    @property
    def has_deaths(self) -> bool:
        """Whether each death rate in the sums may be positive, as their formulas need."""
        try:
            Domain().requiring(self._sums.description.long_run_conditions).level_by_level()
        except InputError:
            return False
        return True

    def recurrent_part(self) -> "ByInfiniteSums":
        """Return the derivation whose sums start at the last level whose death rate is surely 0."""
        k, chain = self._variable, self._sums.description
        low = chain.lowest
        gate = Gate(chain.domain)
        candidates = {start - step for start in self._tail.tail.starts for step in (0, 1)}
        floors = [level for level in candidates if gate.proves(level >= low) and chain.death(level - low) == 0]
        lowest = sympy.Max(low, *floors)
        if lowest == low:
            return self

        level = sympy.Dummy(k.name, integer=True)
        reason = f"this formula was derived for a chain that rises to {k} = {lowest}"
        gate.assume(chain.birth(level - low) > 0, reason, Levels(level, low, lowest - 1))
        conditions = [condition for condition in gate.domain.conditions if not isinstance(condition, Bound)]
        return ByInfiniteSums(self.source, self._tail, lowest, conditions)

    def first_state(self) -> StateLike:
        return self.source.instance.written_out.states[self._variable].low

    def has_the_law_at_any_level(self, variable: str) -> bool:
        return True

    def stationary(self, level: StateLike | None = None) -> Formula:
        if self._has_transient_levels:
            return self._stationary_or_zero(level)
        return self._in_closed_form(self._sums.stationary(level))

    def profit(self) -> Formula:
        return self._in_closed_form(self._sums.profit())

    def mean(self, measure: object) -> Formula:
        """Return the mean of one of the model's measures, by its name."""
        tail, gate = self._tail.tail, Gate(self._tail.stable)
        (row,) = self._tail.blocks.rows
        value = tail.read(tail.declaration.measures[str(measure)], row.values)
        for base in terms_in(value, self._variable) if powers_in(value, self._variable) else ():
            require_convergence(gate, self._tail.blocks, base, [0])
        return self._in_closed_form(self._sums.mean(measure), gate.conditions)

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        return self._in_closed_form(self._sums.potentials(normalization, form, level))

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        if to is None:
            return self._in_closed_form(self._sums.realization_factor(j, form, None))
        return retitle((self.potentials(level=to) - self.potentials(level=j)).closed_form(), "G", "realization_factor")

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        return self._in_closed_form(self._sums.plain_advantage(state, choice))

    def _in_closed_form(self, formula: Formula, conditions: Sequence[Condition] = ()) -> Formula:
        form = form_of(formula)
        domain = form.domain.joined(self._tail.stable).requiring([*self._conditions, *conditions])
        return as_formula(closed_form(replace(form, levels=None, domain=domain)))

    def _stationary_or_zero(self, level: StateLike | None) -> Formula:
        """Return an entry of the stationary law, which is 0 below the levels of the sums."""
        value = self._value_at(level)
        k = value if value.is_Symbol else sympy.Symbol(self._variable.name, integer=True)
        form = form_of(self._in_closed_form(self._sums.stationary(k)))
        others = tuple(kept for kept in form.domain.conditions if not (isinstance(kept, Bound) and kept.value == k))
        domain = replace(form.domain, conditions=others).within(Bound("the level", k, self.first_state(), sympy.oo))
        headline = sympy.Piecewise((0, k < self._sums.description.lowest), (form.headline, True))
        form = replace(form, headline=headline, domain=domain)
        name = rf"\pi_{{{PaperPrinter().doprint(value)}}}"
        return retitle(as_formula(form if value == k else with_values(form, [(k, value)])), name, "stationary")

    def _value_at(self, level: StateLike | None) -> sympy.Expr:
        """Return the value of the one variable. A word is a symbol, and by default it is k."""
        if level is None or (isinstance(level, str) and level.isidentifier()):
            return level_symbol(level or "k", self.first_state())
        return read_state("the state", level, [self._variable])[self._variable]
