"""The questions about a chain that stops, or is discounted. Any finite chain answers them in blocks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy

from symbolic._derive.blocks import AbsorbingDerivation, keeps_stopping, may_still_be_trapped
from symbolic._formula import Bound, Formula, Gate, as_formula, form_of, shortened
from symbolic._input import InputError, Scalar, Value, as_expression, quote, read_rate, read_rate_or_zero, read_value
from symbolic._mdp import AbsorbingChain, ExactVector, RewardChain, StateLike, Until, holding, stopped

from .derivation import ChainDerivation


class Stopping:
    """The answers are for one `start`, or with None for each state."""

    def __init__(self, derivation: ChainDerivation, start: StateLike | None) -> None:
        self._derivation = derivation
        self._states = derivation.states
        self._start = start

    @property
    def _source(self) -> RewardChain:
        return self._derivation.source

    def time_until(self, condition: Until) -> Formula:
        chain = self._absorbing_chain(condition)
        ones = ExactVector(np.ones(len(self._source.states), dtype=np.int64))
        return self._total("time_until", "T", chain, ones, is_infinite=chain.diverges(ones))

    def reward_until(self, condition: Until) -> Formula:
        chain = self._absorbing_chain(condition)
        diverging = np.flatnonzero(chain.diverges(self._source.rewards) & self._is_asked()).tolist()
        if diverging:
            state = self._states.text(diverging[0]) if self._source.labels else self._states.at(diverging[0])
            raise InputError(
                f"from the state {state} the chain may never stop and go on earning, "
                "so its reward has no value: give a start that surely stops, or use discounted"
                + "; where a rate or the reward is 0, give the chain its numbers first"
                * bool(self._source.symbols)
            )
        return self._total("reward_until", "V", chain, self._source.rewards)

    def chance_of(self, condition: Until, before: Until | None) -> Formula:
        if before is None:
            chain = self._absorbing_chain(condition)
            return self._total("chance_of", "P", chain, chain.exit_rates(), at_the_end=chain.has_stopped)
        wins = holding(self._source, condition)
        loses = holding(self._source, before)
        chain = AbsorbingChain.at(self._derivation.transitions(), wins | loses)
        wins_first = wins & ~loses
        rates = chain.exit_rates(ExactVector(wins_first.astype(np.int64)))
        return self._total("chance_of", "P", chain, rates, at_the_end=wins_first)

    def transform_until(self, condition: Until, s: Scalar | None, factor: Scalar | None) -> Formula:
        self._require_its_time("s", s, factor, "the generating function E z^T is factor=z, and z may be exp(-s)")
        chain = self._absorbing_chain(condition)
        if factor is None:
            discount, rates = self._read_discount("s", s, read_rate_or_zero), chain.exit_rates()
        else:
            discount = self._read_factor("the factor", factor)
            rates = chain.exit_rates() * ExactVector.of([discount.value])
        return self._total("transform_until", r"\phi", chain, rates, discount, chain.has_stopped)

    def discounted(self, rate: Scalar | None, factor: Scalar | None) -> Formula:
        self._require_its_time("rate", rate, factor, "give the discount factor of a step, as in factor=0.9")
        if factor is None:
            discount = self._read_discount("the discount rate", rate, read_rate)
        else:
            discount = self._read_factor("the discount factor", factor)
        self._derivation.transitions()
        return self._total("discounted", "V", stopped(self._source, None), self._source.rewards, discount, traps=False)

    def _require_its_time(self, name: str, rate: Scalar | None, factor: Scalar | None, advice: str) -> None:
        """Refuse a rate in discrete time, a factor in continuous time, and neither."""
        if self._source.is_discrete and (rate is not None or factor is None):
            raise InputError(f"in discrete time this takes a factor, and no {name}: {advice}")
        if not self._source.is_discrete and factor is not None:
            raise InputError(
                f"a factor is for discrete time, and this chain is in continuous time: give {name}, "
                "which is -log(factor) for a factor over one unit of time"
            )
        if rate is None and factor is None:
            raise InputError(f"this needs its argument {name}: give a number or a symbol")

    def _absorbing_chain(self, condition: Until) -> AbsorbingChain:
        self._derivation.transitions()
        return stopped(self._source, condition)

    def _read_discount(self, name: str, written: Scalar | None, read: Callable[[str, object], Value]) -> Bound:
        """Return a discount rate with its range. A word makes it a symbol."""
        value = sympy.Symbol(written) if isinstance(written, str) and written.isidentifier() else written
        rate = as_expression(read(name, value))
        if any(symbol.name in self._source.variables for symbol in rate.free_symbols):
            raise InputError(f"{name} cannot be {quote(written)}, which is a variable of the state: use another symbol")
        return Bound(name, rate, read=read)

    def _read_factor(self, name: str, written: Scalar) -> Bound:
        """Return a discount factor with its range."""
        return Bound(name, self._read_discount(name, written, read_value).value, high=sympy.S.One, whole=False).at({})

    def _first(self) -> int | None:
        """Return the place of the start, if there is one."""
        return None if self._start is None else self._states.place(self._start)

    def _is_asked(self) -> np.ndarray:
        """Return whether the answer has an entry for each state."""
        count, first = len(self._source.states), self._first()
        return np.full(count, True) if first is None else np.arange(count) == first

    def _total(
        self,
        title: str,
        letter: str,
        chain: AbsorbingChain,
        rewards: ExactVector,
        discount: Bound | None = None,
        at_the_end: np.ndarray | None = None,
        is_infinite: np.ndarray | None = None,
        traps: bool = True,
    ) -> Formula:
        """Return what is earned until the chain stops. With `traps`, a closed class that never stops earns nothing."""
        domain = self._source.domain
        if discount is not None:
            domain = replace(domain, symbols=domain.symbols | discount.value.free_symbols).within(discount)
        stopping = chain.without_the_trapped() if traps else chain
        rate = discount.value if discount else sympy.S.Zero
        first, is_asked = self._first(), self._is_asked()
        gate = Gate(domain)
        factor = None
        if discount is not None and self._source.is_discrete:
            # v = f + γ P v is (1 − γ) v = f + γ B v.
            factor, rate = rate, 1 - rate
            if not traps:
                gate.require(factor < 1, "the discount factor must be below 1: for the long run, use profit")
        if factor is None or traps:
            gate.record(keeps_stopping(stopping, is_asked if is_infinite is None else is_asked & ~is_infinite, rate))
        if is_infinite is not None:
            gate.record(may_still_be_trapped(chain, first))

        derive = AbsorbingDerivation(stopping if factor is None else _slowed(stopping, factor), gate.domain, rate)
        values = derive.earned(rewards, at_the_end)
        if is_infinite is not None:  # the infinite entries go in last, since no algebra takes them
            values = [sympy.S.Zero if infinite else value for value, infinite in zip(values, is_infinite, strict=True)]
        vector = self._states.vector(derive.space, title, letter, values)
        if gate.conditions:
            vector = as_formula(form_of(vector).mapped(gate.settled))

        form = form_of(shortened(vector if first is None else vector[first]))
        if is_infinite is not None:
            asked = zip(form.entries(), is_infinite[is_asked], strict=True)
            form = replace(
                form, headline=form.with_entries(sympy.oo if infinite else entry for entry, infinite in asked)
            )
        return as_formula(form)


def _slowed(chain: AbsorbingChain, factor: sympy.Expr) -> AbsorbingChain:
    """Return the chain with each rate times a factor."""
    times = ExactVector.of([factor])
    going_on = replace(chain.going_on, rates=chain.going_on.rates * times)
    return replace(chain, going_on=going_on, stopping_rates=chain.stopping_rates * times)
