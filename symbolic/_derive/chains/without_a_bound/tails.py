"""The tail of an unbounded chain: in all its phases, and in those that its start reaches."""

import functools
from dataclasses import replace

import sympy

from symbolic._derive.blocks import TailConditions, powers_in
from symbolic._mdp import InducedChain, RepeatingLevels, Rule, TailBlocks, Unbounded


def without_measures(source: InducedChain) -> InducedChain:
    """Return the chain without its measures. A formula reads the one that it needs, which may grow like zᵏ."""
    declaration = replace(source.instance.declaration, measures={})
    return InducedChain(replace(source.instance, declaration=declaration), source.policy, source.origin)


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
            return self._conditions_of(Unbounded(without_measures(source)))
        tail = RepeatingLevels(source.instance)
        rows = [tail.under(phase, source.policy.values) for phase in tail.phases]
        for measure in tail.declaration.measures.values():
            values = [tail.read(measure, row.values) for row in rows]
            if not any(powers_in(value, tail.variable) for value in values):
                tail.values_of(measure, rows)
        return TailConditions(
            tail, TailBlocks(tail.variable, tail.phases, rows, tail.phase_text), self.symbols, self.names
        )

    @functools.cached_property
    def reached(self) -> TailConditions:
        """The tail in the phases to which this policy leads from the start. The long run needs no others."""
        has_a_start = bool(self._source.instance.declaration.start)
        if not has_a_start:
            return self.whole
        return self._conditions_of(Unbounded(without_measures(self._source), only_reached=True))

    def _conditions_of(self, model: Unbounded) -> TailConditions:
        return TailConditions(model.tail, model.blocks, self.symbols, self.names)
