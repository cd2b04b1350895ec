"""The formulas of a model with an unbounded variable. Each carries the condition for stability.

Which method serves depends on the question: infinite sums if the levels that it concerns are a birth-death chain with
positive death rates, and otherwise the chain that is censored below its tail.
"""

import contextlib
import functools
from dataclasses import replace

import sympy

from symbolic._derive.blocks import Earnings, LevelState, powers_in
from symbolic._derive.chains.derivation import ChainDerivation
from symbolic._derive.chains.outline import Outline, outline_without_a_bound
from symbolic._derive.chains.states import UnboundedStates
from symbolic._formula import Formula, Inequalities, retitle
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Rule, StateLike, declared_names, mean_name

from .by_censoring import ByCensoring
from .by_infinite_sums import ByInfiniteSums
from .short_forms import closed_unless_it_has_a_root
from .tails import Tails


class WithoutABound(ChainDerivation):
    """The source may be a part of a `whole` chain, whose symbols and names its formulas then know too."""

    source: InducedChain
    lists_every_state = False

    def __init__(self, source: InducedChain, whole: Tails | None = None) -> None:
        super().__init__(UnboundedStates(source))
        self._declaration = source.instance.declaration
        self._variable: sympy.Symbol = self._declaration.unbounded
        symbols, names = frozenset(source.symbols), declared_names(self._declaration)
        if whole is not None:
            symbols, names = symbols | whole.symbols, names | whole.names
        self.tails = Tails(source, symbols, names)

    def outline(self) -> Outline:
        return outline_without_a_bound(self.source, self._with_only().tails.whole)

    def stability(self) -> Inequalities:
        return self._with_only().tails.reached.stability()

    def stationary(self, level: StateLike | None = None) -> Formula:
        return self._for_the_law.stationary(level)

    def has_the_law_at_any_level(self, variable: str) -> bool:
        return variable == self._variable.name and self._for_the_law.has_the_law_at_any_level(variable)

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        return self._in_every_state.potentials(normalization, form, level)

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        return self._in_every_state.realization_factor(j, form, to)

    def profit(self) -> Formula:
        return self._with_only(reward=True)._in_the_long_run.profit()

    def mean(self, measure: object) -> Formula:
        source, name = self.source.measured(measure)
        measures = {name: source.instance.declaration.measures[name]}
        part = WithoutABound(source, self.tails)._with_only(measures=measures)
        if powers_in(measures[name], self._variable):  # a closed form of the sums would take z for a part of the load
            tail = part.tails.whole
            if tail.blocks.settles and all(start.is_Integer for start in tail.tail.starts):
                return ByCensoring(part.source, part.tails).mean(name)
        return part._in_the_long_run.mean(name)

    def xi(self) -> Formula:
        raise InputError(f"{self._variable} has no bound, so ξ has no last entry: divide stationary by its first")

    def b(self) -> Formula:
        return retitle((1 / self.stationary(self._in_every_state.first_state())).closed_form(), "b", "b")

    def advantage(self, state: StateLike, choice: StateLike) -> Formula:
        advantage = self.plain_advantage(state, choice)
        return closed_unless_it_has_a_root(advantage) if isinstance(self._in_every_state, ByInfiniteSums) else advantage

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        self.source_with_decisions()
        return self._in_every_state.plain_advantage(state, choice)

    def critical_price(self, state: StateLike, choice: StateLike, price: sympy.Symbol) -> Formula:
        return closed_unless_it_has_a_root(super().critical_price(state, choice, price))

    def optimal_when(self) -> Inequalities:
        raise InputError(
            f"{self._variable} has no bound, so there is an inequality for each of its values: "
            "use advantage or critical_price, or numeric.optimize"
        )

    def blocking(self) -> Formula:
        if "blocking" not in self._declaration.measures:
            raise InputError(f"{self._variable} has no bound, so there is no top level to block at")
        return self.mean("blocking")

    def throughput(self) -> Formula:
        k, events = self._variable, self._declaration.events
        falls = (event.guarded(event.rate * sympy.Max(k - event.to.get(k, k), 0)) for event in events)
        return self._of_a_measure("throughput", sympy.Add(*falls))

    def mean_jobs(self) -> Formula:
        return self._of_a_measure("mean_jobs", self._variable)

    def response_time(self) -> Formula:
        return closed_unless_it_has_a_root(super().response_time())

    def for_earnings(self, earnings: Earnings) -> "WithoutABound":
        """Return the part of the chain that some earnings need. Its measures are their expressions."""
        measures = {f"part {place}": part for place, part in enumerate(earnings.expressions)}
        in_them = sympy.Tuple(*earnings.expressions).free_symbols - {
            *self._declaration.states,
            *self._declaration.decisions,
        }
        whole = Tails(
            self.source, self.tails.symbols | (in_them - self.source.instance.numbers.keys()), self.tails.names
        )
        return WithoutABound(self.source, whole)._with_only(earnings.rate is None, measures)

    def sums_for(self, reward: sympy.Expr | None) -> ByInfiniteSums:
        """Return the sums of a birth-death chain with another reward, or with None its own."""
        chain = self._with_only(reward=reward is None)
        if reward is not None:
            instance = replace(chain.source.instance, declaration=replace(chain._declaration, reward=reward))
            chain = WithoutABound(InducedChain(instance, self.source.policy, self.source.origin), self.tails)
        if not isinstance(chain._in_every_state, ByInfiniteSums):
            raise InputError("this is no chain of births and deaths")
        return chain._in_every_state

    def state_text(self, state: LevelState) -> str:
        """Return a state as a message shows it."""
        (level, phase), axis = state, list(self._declaration.states).index(self._variable)
        return self.source.labels.state_text(self.source.variables, (*phase[:axis], int(level), *phase[axis:]))

    def _of_a_measure(self, name: str, otherwise: sympy.Expr) -> Formula:
        """Return the mean of the model's measure of this name, or else of an expression."""
        if name in self._declaration.measures:
            return self.mean(name)
        return retitle(self.mean(otherwise), mean_name(name), name)

    @functools.cached_property
    def _in_every_state(self) -> ByInfiniteSums | ByCensoring:
        """The method for potentials, which the transient states have too."""
        return self._or_by_censoring(self._sums)

    @functools.cached_property
    def _in_the_long_run(self) -> ByInfiniteSums | ByCensoring:
        """The method for means, which need only the recurrent states."""
        return self._or_by_censoring(self._sums and self._sums.recurrent_part())

    @property
    def _for_the_law(self) -> ByInfiniteSums | ByCensoring:
        """The method for the stationary law: the sums over every level if they serve, or else that for means."""
        return self._in_every_state if isinstance(self._in_every_state, ByInfiniteSums) else self._in_the_long_run

    def _or_by_censoring(self, sums: ByInfiniteSums | None) -> ByInfiniteSums | ByCensoring:
        return sums if sums is not None and sums.has_deaths else ByCensoring(self.source, self.tails)

    @functools.cached_property
    def _sums(self) -> ByInfiniteSums | None:
        """The sums over all levels, if the chain is one of births and deaths. Some death rates may be 0."""
        source = self.source
        if len(source.variables) > 1 or not isinstance(source.policy, Rule) or self._declaration.start:
            return None
        self.tails.whole.blocks.require_stable()
        with contextlib.suppress(InputError):
            return ByInfiniteSums(source, self.tails.whole)
        return None

    def _with_only(self, reward: bool = False, measures: dict[str, sympy.Expr] | None = None) -> "WithoutABound":
        """Return the chain without the other rewards and measures, whose thresholds and signs would be in the way."""
        source, declaration = self.source, self._declaration
        declaration = replace(declaration, measures=measures or {})
        if not reward:
            events = tuple(event._replace(reward=sympy.S.Zero) for event in declaration.events)
            declaration = replace(declaration, events=events, reward=sympy.S.Zero)
        # A policy that lists its choices does so for the states up to the tail, and that must stay where it is.
        instance = (
            replace(source.instance, declaration=declaration) if isinstance(source.policy, Rule) else source.instance
        )
        return WithoutABound(InducedChain(instance, source.policy, source.origin), self.tails)
