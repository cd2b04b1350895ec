"""`Chain`: the questions that every chain answers. The derivation that it holds works the answers out."""

from collections.abc import Mapping

from symbolic._derive import Blocks, ChainDerivation, ChainStates, Outline, derivation_for, stopping_for
from symbolic._diagram import Diagram, diagram_of_a_chain
from symbolic._formula import Formula, Inequalities, OutOfTime, Point, within_time
from symbolic._input import ByName, InputError, Name, Scalar
from symbolic._mdp import Condition, RewardChain, StateLike, Until

from .long_run import EventRates, marginal
from .questions import question

_SHARE_FOR_THE_OUTLINE = 0.1  # of the time limit


class Chain:
    """A Markov chain with rewards, of any kind. Every method returns a Formula, and vectors follow `states`.

    A model's `under` makes one, and so do `BirthDeath` and `QuasiBirthDeath`. All have the same methods.

    Example:
        >>> from symbolic import BirthDeath, Chain, DataCenter
        >>> chains = [BirthDeath([1, 1], [1, 2]), DataCenter(n=1, m=1, lam=1, mu1=1, mu2=1).under("on")]
        >>> [chain.mean_jobs().expr for chain in chains if isinstance(chain, Chain)]
        [4/5, 4/5]
    """

    _derivation: ChainDerivation

    @property
    def states(self) -> tuple[tuple[int | str, ...], ...]:
        """Each a tuple of the variables, in lexicographic order, with words in the order of their lists.

        Without a bound, they are those up to the level at which the tail starts.
        """
        return self._derivation.states.listed()

    def subs(self, *values: ByName, **named: Scalar) -> "Chain":
        """The chain with numbers or expressions for some of its symbols."""
        raise NotImplementedError

    @question
    def generator(self) -> Formula:
        """The generator B. In discrete time it is P − I."""
        if self._derivation.is_discrete:
            return self._derivation.generator(name=r"\mathbf{P} - \mathbf{I}")
        return self._derivation.generator()

    @question
    def transition_matrix(self) -> Formula:
        """The matrix P of the chances of a step, in discrete time."""
        return self._derivation.transition_matrix()

    @question
    def reduced_generator(self) -> Formula:
        """𝓑: the generator without its first row and column."""
        return self._derivation.generator("reduced_generator", r"\mathcal{B}", 1)

    def blocks(self) -> Blocks:
        """The generator by its blocks."""
        return self._derivation.blocks()

    def diagram(self) -> Diagram:
        """The transition diagram. It shows at most 60 states and 200 arrows, with dots for the rest."""
        return diagram_of_a_chain(self._source)

    @question
    def rewards(self) -> Formula:
        """The reward rates f."""
        return self._derivation.rewards()

    @question
    def stationary(self, level: StateLike | None = None) -> Formula:
        """The stationary distribution π, or its entry in one state. It is 0 in a transient state.

        With one variable whose bound is a symbol, or which has none, it is the entry at any level k.
        """
        return self._derivation.stationary(level)

    @question
    def xi(self) -> Formula:
        """The weights ξ = b π, with 1 in the first state."""
        return self._derivation.xi()

    @question
    def b(self) -> Formula:
        """The normalising constant b = Σ ξ."""
        return self._derivation.b()

    @question
    def profit(self) -> Formula:
        """The long-run average reward η = π f."""
        return self._derivation.profit()

    @question
    def mean(self, measure: Scalar | Condition) -> Formula:
        """The long-run mean of a measure, of an event's rate, or of an expression such as "k * (k - 1)".

        A measure or an event goes by its name. A condition counts as 0 or 1, so its mean is its probability.
        """
        return self._derivation.mean(measure)

    def marginal(self, variable: Name, value: Scalar | None = None) -> Formula:
        """The stationary law of one variable or decision, or the probability of one of its values.

        The entries follow its words, or else its numbers in rising order. The only variable of a chain of any size, or
        without a bound, has the entry at any level. Beside phases, an unbounded variable needs a `value`.

        >>> from symbolic import Event, Model
        >>> events = [Event("a", {"mode": "down"}, when="mode == up"), Event("b", {"mode": "up"}, when="mode == down")]
        >>> Model({"mode": ["up", "down"]}, events).under().marginal("mode").factor()
        Pr(mode = up) = b/(a + b)
        Pr(mode = down) = a/(a + b)
        """
        return marginal(self, variable, value)

    @property
    def rates(self) -> Mapping[str, Formula]:
        """The long-run rate of each event that has a name. A formula is derived when it is looked up.

        >>> from symbolic import Event, Model
        >>> events = [Event("a", {"k": 1}, when="k == 0", name="arrival"), Event("b * k", {"k": 0})]
        >>> Model({"k": "0..1"}, events).under().rates["arrival"].factor()
        arrival = a·b/(a + b)
        """
        return EventRates(self)

    @question
    def h(self) -> Formula:
        """f − η in each state but the first: the right-hand side of the reduced Poisson equation."""
        return self._derivation.h()

    @question
    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        """The solution g of the Poisson equation B g = η e − f, or its entry in one state.

        The normalization is "origin" (g = 1 in the first state), "profit" (π g = η) or "zero" (π g = 0). The form is
        "short", or "paper" for Theorem 2, which goes by the RG-factorization. In blocks the two are the same.
        """
        return self._derivation.potentials(normalization, form, level)

    @question
    def realization_factor(
        self, j: StateLike | None = None, form: str = "short", *, to: StateLike | None = None
    ) -> Formula:
        """g(to) − g(j), for two states. Without `to`, in a chain of one variable, it is g(j−1) − g(j), or all those."""
        return self._derivation.realization_factor(j, form, to)

    @question
    def difference(self, other: "Chain") -> Formula:
        """Lemma 1: η′ − η = π′ [(B′ − B) g + f′ − f], where the primes belong to `other`."""
        return self._derivation.difference(other._derivation if isinstance(other, Chain) else None, other)

    @question
    def advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """f(s, a) + Σ_t q(s, a, t) (g(t) − g(s)) − η for a choice a in a state s. It is 0 for the policy's own."""
        return self._derivation.advantage(state, choice)

    @question
    def critical_price(self, state: StateLike, choice: StateLike, price: Name = "R") -> Formula:
        """The value of a price at which the `advantage` of a choice in a state is 0. The price may have a value."""
        origin = self._derivation.source_with_decisions().origin
        assert origin is not None
        source, symbol = origin.with_an_open_price(price)
        return derivation_for(source).critical_price(self._derivation.states.in_the_source(state), choice, symbol)

    @question
    def optimal_when(self) -> Inequalities:
        """The conditions on the parameters under which no advantage is positive, so that the policy is optimal."""
        return self._derivation.optimal_when()

    @question
    def time_until(self, condition: Until, start: StateLike | None = None) -> Formula:
        """The mean time until a condition holds, from each state or from one. It is ∞ where it may never hold.

        In place of the condition there may be the name of a measure that is one, or of an event. In discrete time
        it counts the steps. In one variable that moves by one, the size, the thresholds and the start may be symbols.
        """
        return stopping_for(self._derivation, start).time_until(condition)

    @question
    def reward_until(self, condition: Until, start: StateLike | None = None) -> Formula:
        """The mean reward that is earned until then. The event that stops the chain pays too."""
        return stopping_for(self._derivation, start).reward_until(condition)

    @question
    def chance_of(self, condition: Until, before: Until | None = None, start: StateLike | None = None) -> Formula:
        """The probability that a condition comes to hold: ever, or strictly before another does.

        >>> from symbolic import Event, Model
        >>> bets = [Event("p", {"k": "k + 1"}, when="0 < k < N"), Event("q", {"k": "k - 1"}, when="0 < k < N")]
        >>> Model({"k": "0..N"}, bets).under().chance_of("k == N", start="n").closed_form()
        P(n) = (n/N if r = 1 else (1 - r^n)/(1 - r^N))
        where
          r = q/p
        """
        return stopping_for(self._derivation, start).chance_of(condition, before)

    @question
    def transform_until(
        self, condition: Until, s: Scalar | None = None, start: StateLike | None = None, *, factor: Scalar | None = None
    ) -> Formula:
        """E exp(−s T) for the time T until a condition holds, or in discrete time E factor^T. An infinite T gives 0."""
        return stopping_for(self._derivation, start).transform_until(condition, s, factor)

    @question
    def discounted(
        self, rate: Scalar | None = None, start: StateLike | None = None, *, factor: Scalar | None = None
    ) -> Formula:
        """The mean reward for all time, where what is earned at the time t counts exp(−rate t) times.

        In discrete time it takes a factor, and the reward of the step t = 0, 1, 2 … counts factor^t times.
        """
        return stopping_for(self._derivation, start).discounted(rate, factor)

    @question
    def stability(self) -> Inequalities:
        """The conditions on the parameters under which the chain has a stationary law. A finite one always has."""
        return self._derivation.stability()

    @question
    def blocking(self) -> Formula:
        """The probability of the top level. In a model of several variables, the measure of this name."""
        return self._derivation.blocking()

    @question
    def throughput(self) -> Formula:
        """The mean rate at which the level falls. In a model of several variables, the measure of this name."""
        return self._derivation.throughput()

    @question
    def mean_jobs(self) -> Formula:
        """The mean level. In a model of several variables, the measure of this name."""
        return self._derivation.mean_jobs()

    @question
    def response_time(self) -> Formula:
        """The mean time that an admitted job stays, by Little's law."""
        return self._derivation.response_time()

    def _repr_markdown_(self) -> str:
        """A notebook shows the states, the classes and the levels, or why they cannot be told."""
        try:
            outline = within_time(self._derivation.outline, share=_SHARE_FOR_THE_OUTLINE)
        except InputError as refusal:
            reason = "not worked out, since that takes long" if isinstance(refusal, OutOfTime) else str(refusal)
            outline = Outline({"Variables": ", ".join(self._chain_states().state_variables()), "States": reason})
        return outline.markdown(repr(self).strip("<>"))

    @property
    def _source(self) -> RewardChain:
        return self._derivation.source

    def _chain_states(self) -> ChainStates:
        return self._derivation.states

    def _with_point(self, point: Point) -> "Chain":
        """Return the chain with values for some of its open symbols."""
        return self.subs(point)

    def _keeps_its_states(self, other: "Chain") -> bool:
        """Return whether a place in a vector means the same state in this chain with values, which is `other`."""
        return True


def source_of(chain: Chain) -> RewardChain:
    """Return a chain's transitions, rewards and measures."""
    return chain._source
