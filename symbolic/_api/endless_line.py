"""A model of one unbounded variable as a birth-death chain. Its formulas have sums up to ∞, which the caller does."""

from dataclasses import replace

import sympy

from symbolic._derive import OpenLevels
from symbolic._formula import Bound, Condition, Domain, Gate
from symbolic._input import InputError
from symbolic._mdp import InducedChain, RepeatingLevels, RewardChain, Rule, Span
from symbolic._printing import Levels

from .model_chains import OneVariableChain


class EndlessLine(OneVariableChain):
    """Its levels are checked up to the first of the tail."""

    def __init__(self, source: InducedChain, tail: RepeatingLevels) -> None:
        self._tail = tail
        super().__init__(source)

    def _described(self, source: RewardChain) -> OpenLevels:
        assert isinstance(source, InducedChain)
        assert isinstance(source.policy, Rule)
        rule = source.policy.mapped(source.instance.one_row().with_numbers)
        return OpenLevels(source.instance.written_out, rule.values, sympy.Max(*self._tail.starts))

    @property
    def lowest(self) -> sympy.Expr:
        """The first value of the variable."""
        return self._chain.lowest

    @property
    def has_deaths(self) -> bool:
        """Whether each death rate may be positive."""
        try:
            Domain().requiring(self._chain.long_run_conditions).level_by_level()
        except InputError:
            return False
        return True

    def recurrent_part(self) -> tuple["EndlessLine", list[Condition]]:
        """Return the line from the last level whose death rate is surely 0, and the conditions that it leads there."""
        k, instance = self._tail.variable, self._source.instance
        low = self.lowest
        gate = Gate(self._chain.domain)
        candidates = {start - step for start in self._tail.starts for step in (0, 1)}
        floors = [level for level in candidates if gate.proves(level >= low) and self._chain.death(level - low) == 0]
        lowest = sympy.Max(low, *floors)
        if lowest == low:
            return self, []

        level = sympy.Dummy(k.name, integer=True)
        reason = f"this formula was derived for a chain that rises to {k} = {lowest}"
        gate.assume(self._chain.birth(level - low) > 0, reason, Levels(level, low, lowest - 1))
        declaration = replace(instance.declaration, states={k: Span(lowest, sympy.oo)})
        above = InducedChain(replace(instance, declaration=declaration), self._source.policy)
        conditions = [condition for condition in gate.domain.conditions if not isinstance(condition, Bound)]
        return EndlessLine(above, self._tail), conditions
