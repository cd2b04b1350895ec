"""The tail of an unbounded chain: in all its phases, and in those that its start reaches."""

import functools

import sympy

from symbolic._derive.blocks import TailConditions
from symbolic._mdp import InducedChain, RepeatingLevels, Rule, TailBlocks, Unbounded


class Tails:
    """Each is worked out when it is first asked for. Formulas keep clear of the `symbols` and the `names`."""

    def __init__(self, source: InducedChain, symbols: frozenset[sympy.Symbol], names: frozenset[str]) -> None:
        self._source = source
        self.symbols = symbols
        self.names = names

    @functools.cached_property
    def whole(self) -> TailConditions:
        """The tail in every phase that some policy reaches."""
        source = self._source
        if not isinstance(source.policy, Rule) or source.instance.declaration.start:
            return self._conditions_of(Unbounded(source))
        tail = RepeatingLevels(source.instance)
        rows = [tail.under(phase, source.policy.values) for phase in tail.phases]
        for measure in tail.declaration.measures.values():
            tail.values_of(measure, rows)
        return TailConditions(
            tail, TailBlocks(tail.variable, tail.phases, rows, tail.phase_text), self.symbols, self.names
        )

    @functools.cached_property
    def reached(self) -> TailConditions:
        """The tail in the phases to which this policy leads from the start. The long run needs no others."""
        has_a_start = bool(self._source.instance.declaration.start)
        return self._conditions_of(Unbounded(self._source, only_reached=True)) if has_a_start else self.whole

    def _conditions_of(self, model: Unbounded) -> TailConditions:
        return TailConditions(model.tail, model.blocks, self.symbols, self.names)
