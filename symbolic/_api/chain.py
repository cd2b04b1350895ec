"""`Chain`: the questions that every chain answers, and their answers in blocks."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

import numpy as np
import sympy

from symbolic._derive import (
    AbsorbingDerivation,
    BlockDerivation,
    Blocks,
    all_lead_to,
    generator_entries,
    keeps_stopping,
    levels_for_formulas,
    may_still_be_trapped,
    one_closed_class,
    recurrent_states,
)
from symbolic._formula import (
    Bound,
    Domain,
    Formula,
    Gate,
    Inequalities,
    NamedForm,
    Point,
    Workspace,
    as_formula,
    form_of,
    inequalities,
    retitled,
    shortened,
)
from symbolic._input import (
    ByName,
    InputError,
    Name,
    Scalar,
    Value,
    as_expression,
    choose,
    quote,
    read_rate,
    read_rate_or_zero,
)
from symbolic._mdp import (
    MAX_FORMULA_STATES,
    AbsorbingChain,
    ActionEffect,
    Condition,
    ExactVector,
    InducedChain,
    RewardChain,
    StateActions,
    StateLike,
    Transitions,
    Until,
    admit_outcomes,
    holding,
    mean_name,
    place_in,
    state_name,
    stopped,
)
from symbolic._printing import by_position, latex_name, python_name

from .questions import as_questions

NORMALIZATIONS = ("origin", "profit", "zero")


class Chain:
    """A Markov chain with rewards, of any kind. Every method returns a Formula, and vectors follow `states`.

    A model's `under` makes one, and so do `BirthDeath` and `QuasiBirthDeath`. All have the same methods.

    Example:
        >>> from symbolic import BirthDeath, Chain, DataCenter
        >>> chains = [BirthDeath([1, 1], [1, 2]), DataCenter(n=1, m=1, lam=1, mu1=1, mu2=1).under("on")]
        >>> [chain.mean_jobs().expr for chain in chains if isinstance(chain, Chain)]
        [4/5, 4/5]
    """

    _source: RewardChain

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        as_questions(cls)

    @property
    def states(self) -> tuple[tuple[int, ...], ...]:
        """Each a tuple of the variables, in lexicographic order."""
        return tuple(map(tuple, self._source.states.tolist()))

    def subs(self, *values: ByName, **named: Scalar) -> "Chain":
        """The chain with numbers or expressions for some of its symbols."""
        raise NotImplementedError

    def generator(self) -> Formula:
        """The generator B."""
        return self._generator("generator", r"\mathbf{B}", 0)

    def reduced_generator(self) -> Formula:
        """𝓑: the generator without its first row and column."""
        return self._generator("reduced_generator", r"\mathcal{B}", 1)

    def blocks(self) -> Blocks:
        """The generator by its blocks."""
        transitions = self._small()
        levels = levels_for_formulas(transitions) if transitions.given_levels is None else transitions.given_levels
        return Blocks._of(BlockDerivation(transitions, self._source.domain, levels))

    def rewards(self) -> Formula:
        """The reward rates f."""
        self._small()
        values = map(as_expression, self._source.rewards.values())
        return self._vector(Workspace(self._source.domain), "rewards", "f", values)

    def stationary(self, level: StateLike | None = None) -> Formula:
        """The stationary distribution π, or its entry in one state. It is 0 in a transient state."""
        derive = self._blocks()
        law = self._vector(derive.space, "stationary", r"\pi", list(map(derive.pi, range(derive.transitions.count))))
        return law if level is None else law[self._place(level)]

    def xi(self) -> Formula:
        """The weights ξ = b π, with 1 in the first state."""
        return retitled((self.stationary() * self.b()).named(r"\xi"), r"\xi", "xi")

    def b(self) -> Formula:
        """The normalising constant b = Σ ξ."""
        if not recurrent_states(self._small())[0]:
            raise InputError("the weights ξ and their sum b count from the first state, and that is transient here")
        return retitled(1 / self.stationary()[0], "b", "b")

    def profit(self) -> Formula:
        """The long-run average reward η = π f."""
        derive = self._blocks()
        return derive.space.scalar("profit", r"\eta", derive.mean(r"\eta", "f", self._source.rewards))

    def mean(self, measure: Scalar | Condition) -> Formula:
        """The long-run mean of a measure: by its name, or an expression in the state. A condition counts as 0 or 1."""
        source, name = self._source.measured(measure)
        return self._mean_of(name, source.measures[name], source)

    def h(self) -> Formula:
        """f − η in each state but the first: the right-hand side of the reduced Poisson equation."""
        return (self.rewards() - self.profit()).named("h")[1:]

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        """The solution g of the Poisson equation B g = η e − f, or its entry in one state.

        The normalization is "origin" (g = 1 in the first state), "profit" (π g = η) or "zero" (π g = 0). In blocks,
        the "short" form is the "paper" form.
        """
        choose("form", form, "short", "paper")
        normalization = choose("normalization", normalization, *NORMALIZATIONS)
        derive = self._blocks()
        g = self._vector(derive.space, "potentials", "g", derive.potentials(self._source.rewards, normalization))
        return g if level is None else g[self._place(level)]

    def realization_factor(
        self, j: StateLike | None = None, form: str = "short", *, to: StateLike | None = None
    ) -> Formula:
        """g(to) − g(j), for two states. Without `to`, in a chain of one variable, it is g(j−1) − g(j), or all those."""
        g = self.potentials(form=form)
        if to is not None:
            return self._factor_between(g, j, to)
        if len(self._source.variables) > 1:
            raise InputError("a realization factor compares two states: give the other one as to=")
        factors = (g[:-1] - g[1:]).named("G")
        if j is None:
            return factors
        if self._place(j) == 0:
            raise InputError("the first state has none below it: give the other state as to=")
        return self._factor_between(g, j, self.states[self._place(j) - 1])

    def difference(self, other: "Chain") -> Formula:
        """Lemma 1: η′ − η = π′ [(B′ − B) g + f′ − f], where the primes belong to `other`."""
        if not isinstance(other, Chain) or other.states != self.states:
            raise InputError(f"the other chain must have the same {len(self.states)} states, not be {quote(other)}")
        gains = -(self.generator() - other.generator()) @ self.potentials() - self.rewards() + other.rewards()
        return retitled(gains @ other.stationary(), r"\eta'-\eta", "difference")

    def advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """f(s, a) + Σ_t q(s, a, t) (g(t) − g(s)) − η for a choice a in a state s. It is 0 for the policy's own."""
        return shortened(self._advantage(state, choice))

    def critical_price(self, state: StateLike, choice: StateLike, price: Name = "R") -> Formula:
        """The value of a price at which the `advantage` of a choice in a state is 0. The price may have a value."""
        origin = self._with_decisions().origin
        assert origin is not None
        source, symbol = origin.with_an_open_price(price)
        advantage = self._of(source)._advantage(self._own_state(state), choice)
        slope = shortened(advantage.diff(symbol))
        if slope.headline == 0:
            raise InputError(
                f"this advantage is the same at every {python_name(symbol.name)}, and has no critical price"
            )
        # Not by `subs`, which would hold 0 against the assumptions on the price.
        at_zero = as_formula(form_of(advantage).mapped(lambda value: value.xreplace({symbol: sympy.S.Zero})))
        root = shortened(-at_zero.named("A_0") / slope.named("A_1"))
        name = latex_name(symbol.name)
        has_a_superscript = "^" in name or "'" in name
        return retitled(root, f"{{{name}}}^{{*}}" if has_a_superscript else f"{name}^{{*}}", "critical_price")

    def optimal_when(self) -> Inequalities:
        """The conditions on the parameters under which no advantage is positive, so that the policy is optimal."""
        source = self._with_decisions()
        self._small()
        choices = StateActions(source.instance.declaration, source.space)
        g = self.potentials()
        changes = (
            _change(source, int(place), ActionEffect.of(choices.outcomes, row))
            for row, place in enumerate(choices.state_of_pair)
        )
        entries = [
            reward + sum(rate * (g.headline[target] - g.headline[place]) for target, rate in rates.items())
            for place, (rates, reward) in zip(choices.state_of_pair, changes, strict=True)
        ]
        gate = Gate(form_of(g).domain)
        admit_outcomes(gate, source.space, choices.outcomes, choices.state_of_pair)
        advantages = form_of(g).unnamed(sympy.ImmutableMatrix(list(dict.fromkeys(entries))))
        advantages = replace(advantages, domain=gate.domain)
        rates = {value for rate in choices.outcomes.rates for value in rate[rate.is_open()].values()}
        in_rates = set().union(*(rate.free_symbols for rate in rates))
        positive = {symbol for rate in rates for symbol in rate.free_symbols if (rate / symbol).is_positive}
        prices = sorted(by_position(source.symbols - in_rates), key=lambda symbol: symbol.name != "R")
        return inequalities("optimal_when", advantages, "<=", positive, [*prices, *by_position(in_rates)])

    def time_until(self, condition: Until, start: StateLike | None = None) -> Formula:
        """The mean time until a condition holds, from each state or from one. It is ∞ where it may never hold.

        In place of the condition there may be the name of a measure that is one, or of an event.
        """
        chain = self._stopped(condition)
        ones = ExactVector(np.ones(len(self.states), dtype=np.int64))
        return self._earned("time_until", "T", chain, ones, start, is_infinite=chain.diverges(ones))

    def reward_until(self, condition: Until, start: StateLike | None = None) -> Formula:
        """The mean reward that is earned until then. The event that stops the chain pays too."""
        chain = self._stopped(condition)
        diverges = chain.diverges(self._source.rewards)
        for place in np.flatnonzero(diverges) if start is None else filter(diverges.__getitem__, [self._place(start)]):
            raise InputError(
                f"from the state {self.states[place]} the chain may never stop and go on earning, "
                "so its reward has no value: give a start that surely stops, or use discounted"
            )
        return self._earned("reward_until", "V", chain, self._source.rewards, start)

    def chance_of(self, condition: Until, before: Until | None = None, start: StateLike | None = None) -> Formula:
        """The probability that a condition comes to hold: ever, or strictly before another does."""
        if before is None:
            chain = self._stopped(condition)
            return self._earned("chance_of", "P", chain, chain.exit_rates(), start, at_the_end=chain.has_stopped)
        wins, loses = (holding(self._source, self._own_condition(each)) for each in (condition, before))
        chain, wins = AbsorbingChain.at(self._small(), wins | loses), wins & ~loses
        rates = chain.exit_rates(ExactVector(wins.astype(np.int64)))
        return self._earned("chance_of", "P", chain, rates, start, at_the_end=wins)

    def transform_until(self, condition: Until, s: Scalar, start: StateLike | None = None) -> Formula:
        """E exp(−s T) for the time T until a condition holds. A T that is infinite counts as 0."""
        chain = self._stopped(condition)
        s = self._discount("s", s, read_rate_or_zero)
        return self._earned("transform_until", r"\phi", chain, chain.exit_rates(), start, s, chain.has_stopped)

    def discounted(self, rate: Scalar, start: StateLike | None = None) -> Formula:
        """The mean reward for all time, where what is earned at the time t counts exp(−rate t) times."""
        discount = self._discount("the discount rate", rate, read_rate)
        self._small()
        return self._earned(
            "discounted", "V", stopped(self._source, None), self._source.rewards, start, discount, traps=False
        )

    def stability(self) -> Inequalities:
        """The conditions on the parameters under which the chain has a stationary law. A finite one always has."""
        return inequalities("stability", NamedForm("", sympy.ImmutableMatrix([-1])), "<", (), ())

    def blocking(self) -> Formula:
        """The probability of the top level. In a model of several variables, the measure of this name."""
        levels = self._source.states[:, 0]
        return self._of_the_level("blocking", ExactVector((levels == levels.max()).astype(np.int64)))

    def throughput(self) -> Formula:
        """The mean rate at which the level falls. In a model of several variables, the measure of this name."""
        transitions = self._small()
        falls = np.maximum(transitions.states[transitions.sources, 0] - transitions.states[transitions.targets, 0], 0)
        return self._of_the_level("throughput", transitions.by_source(transitions.rates * ExactVector(falls)))

    def mean_jobs(self) -> Formula:
        """The mean level. In a model of several variables, the measure of this name."""
        return self._of_the_level("mean_jobs", ExactVector(self._source.states[:, 0]))

    def response_time(self) -> Formula:
        """The mean time that an admitted job stays, by Little's law."""
        return retitled(self.mean_jobs() / self.throughput(), "T", "response_time")

    def _open_symbols(self) -> Collection[sympy.Symbol]:
        """Return the symbols that still need a value."""
        return self._source.symbols

    def _state_symbols(self) -> Collection[str]:
        """Return the names that a measure takes for the state and the decisions."""
        return self._source.variables

    def _with_point(self, point: Point) -> "Chain":
        """Return the chain with values for some of its open symbols."""
        return self.subs(point)

    def _keeps_its_states(self, other: "Chain") -> bool:
        """Return whether a place in a vector means the same state in this chain with values, which is `other`."""
        return True

    def _stopped(self, condition: Until) -> AbsorbingChain:
        self._small()
        return stopped(self._source, self._own_condition(condition))

    def _own_condition(self, condition: Until) -> Until:
        """Return a condition, as a user wrote it, in the variables of the source."""
        return condition

    def _discount(self, name: str, written: Scalar, read: Callable[[str, object], Value]) -> Bound:
        """A word makes it a symbol."""
        value = sympy.Symbol(written) if isinstance(written, str) and written.isidentifier() else written
        rate = as_expression(read(name, value))
        if any(symbol.name in self._source.variables for symbol in rate.free_symbols):
            raise InputError(f"{name} cannot be {quote(written)}, which is a variable of the state: use another symbol")
        return Bound(name, rate, read=read)

    def _earned(
        self,
        title: str,
        letter: str,
        chain: AbsorbingChain,
        rewards: ExactVector,
        start: StateLike | None,
        discount: Bound | None = None,
        at_the_end: np.ndarray | None = None,
        is_infinite: np.ndarray | None = None,
        traps: bool = True,
    ) -> Formula:
        """With `traps`, nothing is earned in a closed class that never stops."""
        domain = self._source.domain
        if discount is not None:
            domain = replace(domain, symbols=domain.symbols | discount.value.free_symbols).within(discount)
        stopping, rate = chain.without_the_trapped() if traps else chain, discount.value if discount else sympy.S.Zero
        first = None if start is None else self._place(start)
        asked = np.full(len(rewards), True) if first is None else np.arange(len(rewards)) == first
        gate = Gate(domain)
        gate.record(keeps_stopping(stopping, asked if is_infinite is None else asked & ~is_infinite, rate))
        if is_infinite is not None:
            gate.record(may_still_be_trapped(chain, first))

        derive = AbsorbingDerivation(stopping, gate.domain, rate)
        values = derive.earned(rewards, at_the_end)
        for place in np.flatnonzero(is_infinite) if is_infinite is not None else ():
            values[place] = sympy.S.Zero
        vector = self._vector(derive.space, title, letter, values)
        if gate.conditions:
            vector = as_formula(form_of(vector).mapped(gate.settled))
        form = form_of(shortened(vector if start is None else vector[self._place(start)]))
        if is_infinite is not None:
            places = range(len(values)) if start is None else [self._place(start)]
            entries = (
                sympy.oo if is_infinite[place] else each for place, each in zip(places, form.entries(), strict=True)
            )
            form = replace(form, headline=form.with_entries(entries))
        return as_formula(form)

    def _with_decisions(self) -> InducedChain:
        """Return the source of a chain that came from a model with decisions."""
        if not isinstance(self._source, InducedChain) or not self._source.instance.declaration.decisions:
            raise InputError("this compares choices, and the chain has no decisions: declare a Model that has some")
        return self._source

    def _of(self, source: InducedChain) -> "Chain":
        """Return the chain of a model under a policy."""
        raise NotImplementedError

    def _own_state(self, state: StateLike) -> StateLike:
        """Return a state, as a user wrote it, in the variables of the source."""
        return state

    def _advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """What the choice changes in the reward rate and in the drift of g: the rest is 0, by the Poisson equation."""
        source = self._with_decisions()
        place = self._place(state)
        gate = Gate(Domain())
        rates, reward = _change(source, place, source.offer(place, choice, gate))
        g = self.potentials()
        total = reward + sum(
            (rate * self._factor_between(g, state, self.states[to]) for to, rate in rates.items()), 0 * g[0]
        )
        form = replace(form_of(total), domain=form_of(total).domain.requiring(gate.conditions))
        return retitled(as_formula(form), rf"A({state_name(self.states[place])})", "advantage")

    def _place(self, state: StateLike | None) -> int:
        """Return where a state, as a user wrote it, stands among the states."""
        return place_in(self._source, state)

    def _factor_between(self, g: Formula, state: StateLike | None, other: StateLike) -> Formula:
        start, end = self._place(state), self._place(other)
        name = rf"G({state_name(self.states[start])} \to {state_name(self.states[end])})"
        return retitled(g[end] - g[start], name, "realization_factor")

    def _of_the_level(self, name: str, values: ExactVector) -> Formula:
        if len(self._source.variables) == 1 or self._source.variables == ("level", "phase"):
            return self._mean_of(name, values, self._source)
        if name not in self._source.measures:
            raise InputError(f"with several variables, nothing says which count jobs: give the model a measure {name}")
        return self.mean(name)

    def _mean_of(self, name: str, values: ExactVector, source: RewardChain) -> Formula:
        derive = self._blocks(source)
        return derive.space.scalar(python_name(name), mean_name(name), derive.mean(mean_name(name), "y", values))

    def _generator(self, title: str, name: str, lowest: int) -> Formula:
        transitions = self._small()
        if transitions.count <= lowest:
            raise InputError("the chain has one state, so nothing is left without it")
        entries = {place: rate for place, rate in generator_entries(transitions).items() if min(place) >= lowest}
        return Workspace(self._source.domain).matrix(title, name, range(lowest, transitions.count), entries)

    def _small(self) -> Transitions:
        count = len(self._source.states)
        if count > MAX_FORMULA_STATES:
            raise InputError(
                f"formulas are limited to {MAX_FORMULA_STATES:,} states, and the chain has {count:,}: "
                "use numeric.evaluate"
            )
        return self._source.transitions

    def _blocks(self, source: RewardChain | None = None) -> BlockDerivation:
        """Return a new derivation for the long run. Another source may have more symbols than the chain's own."""
        transitions = self._small()
        levels = levels_for_formulas(transitions)
        domain = (source or self._source).domain.requiring(one_closed_class(transitions))
        derive = BlockDerivation(transitions, domain, levels)
        derive.space.require(all_lead_to(transitions, derive.anchor))
        return derive

    def _vector(self, space: Workspace, title: str, letter: str, values: Iterable[sympy.Expr]) -> Formula:
        names = (f"{letter}({state_name(state)})" for state in self.states)
        return space.vector(title, letter, dict(zip(names, values, strict=True)))


as_questions(Chain)


def _change(source: InducedChain, place: int, offer: ActionEffect) -> ActionEffect:
    """Return by how much an offer differs from the policy's own choice in a state."""
    own = ActionEffect.of(source.outcomes, place)
    changes = {to: offer.rates.get(to, 0) - own.rates.get(to, 0) for to in sorted({*offer.rates, *own.rates} - {place})}
    return ActionEffect({to: change for to, change in changes.items() if change != 0}, offer.reward - own.reward)


def source_of(chain: Chain) -> RewardChain:
    """Return its transitions, rewards and measures."""
    return chain._source
