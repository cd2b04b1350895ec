"""The best policy under a limit on one mean.

Charge the measure at a price, the *multiplier*. As that rises, the optimal policy's mean falls, and at some switch it
passes the limit. The two policies there are both optimal at that price, and differ in one state. Drawing lots between
them in that state meets the limit exactly, and no policy that meets it earns more (Beutler and Ross 1985).
Where the switch changes the closed classes, `lots.py` looks for two such policies.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Json, Number, Precision, Values, brief, check_size, shown, warn_of
from numeric._control import MDP, ActionGaps, NeedsAStart, OtherActions, PolicyEvaluation
from numeric._parametric import ParametricPath
from numeric._results import Choice, ModelOptimum, State, Table, beside, plain, self_check
from symbolic._api import Model, bound_model_of
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, quote, read_value
from symbolic._mdp import BoundModel, read_measure

from .constraint import Constraint, PolicyMeans
from .multiplier import Multiplier
from .multiplier_search import Crossing, LimitSearch
from .residuals import Lots, check_the_limit, check_the_long_run, check_the_optimality


class Mixed(NamedTuple):
    """The state in which a policy draws lots, and the probability of each of its two choices."""

    state: State
    probabilities: Mapping[Choice, Number]


@dataclass(frozen=True, eq=False, repr=False)
class LimitedOptimum(ModelOptimum):
    """The best policy under a limit, as `optimize` gives it with `at_most` or `at_least`.

    Its profit, π and means are those of the mixture. Its potentials and leads are those of the reward with the measure
    charged at the multiplier, for which it is optimal. In the mixed state, `policy` has the choice within the limit.
    A lead is what the best other choice loses against those potentials.

    Attributes:
        limit: The limit, in words.
        multiplier: What the profit would gain for each unit by which the limit is eased. It is 0 if that does not bind.
        mixed: None; or the `state` in which it draws lots, with the `probabilities` of its two choices.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.optimize(center, "exact", at_most={"blocking": "1/4"}).mixed.state
        (3,)
    """

    limit: str
    multiplier: Number
    mixed: Mixed | None

    def to_dict(self) -> dict[str, Json]:
        if self.mixed is None:
            return super().to_dict()
        state, chances = self.mixed
        mixed = {"state": state, "choices": tuple(chances), "probabilities": tuple(chances.values())}
        return ModelOptimum.to_dict(replace(self, mixed=None)) | {"mixed": plain(mixed)}

    def _headline(self) -> Table:
        rows = [(beside("limit", self.means), self.limit), (beside("multiplier", self.means), shown(self.multiplier))]
        return Table((), [*rows, *super()._headline().rows])


Limits: TypeAlias = Mapping[str, Scalar] | Mapping[sympy.Basic, Scalar]


def read_limit(model: Model, at_most: Limits | None, at_least: Limits | None) -> Constraint:
    """Return the one limit that the two arguments give."""
    if not all(isinstance(given, Mapping | None) for given in (at_most, at_least)):
        raise InputError('a limit maps a measure to its bound, as in at_most={"blocking": "1/100"}')
    given = [
        (key, side, bound) for side, limits in ((1, at_most), (-1, at_least)) for key, bound in (limits or {}).items()
    ]
    if len(given) != 1:
        raise InputError(f"optimize takes one limit, and not {len(given)}")
    ((written, side, bound),) = given
    instance = bound_model_of(model)
    declaration = instance.declaration
    measure = read_measure(written, declaration.measures, [*declaration.states, *declaration.decisions])
    expression = declaration.measures[measure] if isinstance(measure, str) else instance.in_its_terms(measure)
    name = measure if isinstance(measure, str) else f"the mean of {quote(written)}"
    value = read_value(f"the limit on {name}", bound)
    require_numbers([value])
    return Constraint(name, expression, side, value)


def limited_optimum(model: Model, limit: Constraint, precision: Precision) -> LimitedOptimum:
    """Return the policy with the highest profit of all that keep the limit."""
    multiplier = sympy.Dummy("multiplier")
    mdp = MDP(_charged(bound_model_of(model), limit, multiplier))
    check_size(precision, mdp.size)
    walk = ParametricPath(mdp, mdp.slopes(multiplier), precision)
    try:
        crossing = LimitSearch(walk, limit).crossing()
        result = walk.settled(lambda arithmetic: _RandomizedPolicy(walk, limit, crossing, arithmetic).result())
    except NeedsAStart:  # its own words are about the profit alone
        raise InputError(
            f"the chain can end up in several closed classes, which differ in the profit or in {limit.name}, "
            "and a limit holds from one start: give the model a start"
        ) from None
    warn_of(walk.concerns)
    return result


def _charged(instance: BoundModel, limit: Constraint, multiplier: sympy.Symbol) -> BoundModel:
    """Return the model that pays for the measure. So the corners of its decisions include those of the measure."""
    reward = instance.declaration.reward - limit.side * multiplier * limit.measure
    charged = replace(instance, declaration=replace(instance.declaration, reward=reward))
    return charged.with_number(multiplier, sympy.S.Zero)


class _RandomizedPolicy:
    """Two policies that differ in one state, in the shares that meet the limit; or just the one that keeps it."""

    def __init__(self, walk: ParametricPath, limit: Constraint, crossing: Crossing, arithmetic: Arithmetic) -> None:
        self._mdp = walk.mdp
        self._slopes = walk.slopes
        self._limit = limit
        self._arithmetic = arithmetic
        self._binds = crossing.corner is not None
        self._multiplier = Multiplier(walk, crossing.certifying, crossing.corner, arithmetic)
        self._kept = kept = PolicyMeans(walk, limit, crossing.keeping, arithmetic)
        if kept.needs_a_start:
            raise NeedsAStart
        self._shares = [(kept, arithmetic.number(1))]
        if crossing.breaking is not None:
            broken = PolicyMeans(walk, limit, crossing.breaking, arithmetic)
            room, excess = kept.room, -broken.room
            self._shares = [(broken, room / (room + excess)), (kept, excess / (room + excess))]

    def result(self) -> LimitedOptimum:
        mdp, arithmetic = self._mdp, self._arithmetic
        choices, policy = mdp.choices, self._kept.policy
        # A decision matters if it moves the limited mean, whether or not the model has a name for that.
        measures = {**mdp.declaration.measures, self._limit.name: self._limit.measure}
        declaration = replace(mdp.declaration, measures=measures)
        rivals = OtherActions(declaration, choices, choices.rows[policy], choices.outcomes.at(policy))
        losses = self._losses(rivals)
        lots = self._lots()
        mixed = self._mixed(lots)
        description = losses.describe(may_tie=self._keeps_the_mean(losses))
        text = description.text + ("" if mixed is None else f"\n{self._in_words(mixed)}")
        if choices.space.start is None and not mdp.steering.has_one_closed_class(policy):
            arithmetic.assumed_a_start = True
        best = LimitedOptimum(
            variables=mdp.variables,
            decisions=mdp.decisions,
            states=mdp.states,
            policy=mdp.choices_of(policy),
            profit=arithmetic.round_checked(self._mixed_value(lambda means: means.profit)),
            stationary=arithmetic.round_all_checked(self._mixed_value(lambda means: means.chain.stationary)),
            potentials=arithmetic.round_all_checked(self._multiplier.potentials()),
            means={
                name: arithmetic.round_checked(self._mean(value)) for name, value in mdp.declaration.measures.items()
            },
            margins=losses.leads,
            description=text,
            limit=str(self._limit),
            multiplier=arithmetic.round_checked(self._multiplier.price),
            mixed=mixed,
            _described=description,
        )
        with self_check(arithmetic) as check:
            mean = check_the_long_run(check, mdp, self._limit, best, policy, lots)
            check_the_limit(check, self._limit, mean, best.multiplier)
            certifying = self._multiplier.lines.policy
            check_the_optimality(check, mdp, self._limit, best, best.multiplier, certifying, losses)
        return best

    def _mixed_value(self, value_of: Callable[[PolicyMeans], Values]) -> Values:
        first, *others = (value_of(means) * share for means, share in self._shares)
        return sum(others, first)

    def _mean(self, measure: sympy.Expr) -> Values:
        rows = self._mdp.choices.rows
        return self._mixed_value(lambda means: means.chain.mean(rows[means.policy].value(measure)))

    def _lots(self) -> Lots:
        """Each policy's share of the time in the state is the probability of its row there."""
        if len(self._shares) == 1:
            return {}
        (one, _), (other, _) = self._shares
        (state,) = np.flatnonzero(one.policy != other.policy)
        if one.chain.transitions.closed_classes.is_recurrent[state]:
            times = [means.chain.stationary[state] * share for means, share in self._shares]
        else:
            times = [means.chain.time_before_the_end[state] * share for means, share in self._shares]
        return {
            int(means.policy[state]): self._arithmetic.round_checked(time / (times[0] + times[1]))
            for means, time in zip((one, other), times, strict=True)
        }

    def _mixed(self, lots: Lots) -> Mixed | None:
        if not lots:
            return None
        mdp, rows = self._mdp, np.array(list(lots))
        chances = dict(sorted(zip(mdp.choices_of(rows), lots.values(), strict=True)))
        return Mixed(mdp.states[mdp.choices.state_of_pair[rows[0]]], chances)

    def _in_words(self, mixed: Mixed) -> str:
        def named(names: tuple[str, ...], values: Choice) -> str:
            return ", ".join(f"{name} = {value}" for name, value in zip(names, values, strict=True))

        decisions = self._mdp.decisions
        lots = (
            f"{named(decisions, choice)} with probability {brief(chance)}"
            for choice, chance in mixed.probabilities.items()
        )
        return f"but at {named(self._mdp.variables, mixed.state)}:  {', and '.join(lots)}"

    def _losses(self, rivals: OtherActions) -> ActionGaps:
        """At the multiplier. A rival that lowers the state's profit loses without bound, and is left out."""
        multiplier, choices = self._multiplier, self._mdp.choices
        rows, candidates, state_of_pair = rivals.candidates()

        def are_among(known: list[int]) -> np.ndarray:
            matches = (rivals.are(choices.rows[np.array([row])], choices.state_of_pair[[row]], rows) for row in known)
            return np.any([np.zeros(len(rows), dtype=bool), *matches], axis=0)

        charges = rivals.values(-self._limit.side * self._limit.measure, rows)
        losses = -multiplier.advantages(candidates, charges, state_of_pair) * (~are_among(multiplier.tied_rows)).astype(
            np.int8
        )
        is_level = self._arithmetic.signs(multiplier.gain_advantages(candidates, state_of_pair)) != -1
        kept = np.flatnonzero(is_level | are_among(multiplier.level_rows))
        return ActionGaps(rivals, self._arithmetic, rows[kept], losses[kept])

    def _keeps_the_mean(self, losses: ActionGaps) -> np.ndarray:
        """Return whether each gap is a tie that leaves the limited mean as it is. Any other may break the limit."""
        arithmetic, policy, rivals = self._arithmetic, self._kept.policy, losses.others
        keeps_it = np.zeros(len(losses.pairs), dtype=bool)
        tied = np.flatnonzero(arithmetic.signs(losses.values) == 0)
        if self._binds or not len(tied):
            return keeps_it
        per_unit = PolicyEvaluation.of(
            self._kept.chain, self._mdp.choices.outcomes._replace(rewards=self._slopes).at(policy)
        )
        rows, candidates, state_of_pair = rivals.candidates()
        places = np.searchsorted(rows, losses.pairs[tied])
        charges = rivals.values(-self._limit.side * self._limit.measure, rows[places])
        charged = candidates.at(places)._replace(rewards=charges)
        is_harmless = np.ones(len(tied), dtype=bool)
        for criterion in (per_unit.advantages, per_unit.gain_advantages):
            if (changes := criterion(charged, state_of_pair[places])) is not None:
                is_harmless &= arithmetic.sure_signs(changes) == 0
        keeps_it[tied[is_harmless]] = True
        return keeps_it
