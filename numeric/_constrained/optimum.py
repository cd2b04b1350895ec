"""The best policy under a limit on one mean.

Charge the measure at a price, the *multiplier*. As that rises, the optimal policy's mean falls, and at some switch it
passes the limit. The two policies there are both optimal at that price, and differ in one state. Drawing lots between
them in that state meets the limit exactly, and no policy that meets it earns more (Beutler and Ross 1985).
Where the switch changes the closed classes, `randomization.py` looks for two such policies.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Json, Number, Precision, Values, brief, check_size, shown, sum_of, warn_of
from numeric._control import MDP, ActionGaps, NeedsAStart, OtherActions, PolicyEvaluation
from numeric._criteria import Rewrite
from numeric._parametric import ParametricPath
from numeric._results import Choice, ModelOptimum, State, Table, assignment_text, beside, plain, self_check
from symbolic._api import Model, bound_model_of
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, quote, read_value
from symbolic._mdp import DRAWS_LOTS, BoundModel, SolvedPolicy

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
    A lead is what the best other choice loses against those potentials. With several closed classes, a transient state
    may itself need a choice that loses against them, which costs no profit.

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

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        if self.mixed is not None:
            raise InputError(DRAWS_LOTS)
        return super()._solved_policy(variables)

    def _headline(self) -> Table:
        rows = [(beside("limit", self.means), self.limit), (beside("multiplier", self.means), shown(self.multiplier))]
        return Table((), [*rows, *super()._headline().rows])


Limits: TypeAlias = Mapping[str, Scalar] | Mapping[sympy.Basic, Scalar]


def read_limit(
    model: Model, at_most: Limits | None, at_least: Limits | None, rewrite: Rewrite | None = None
) -> Constraint:
    """Return the one limit that the two arguments give."""
    if not all(isinstance(given, Mapping | None) for given in (at_most, at_least)):
        raise InputError('a limit maps a measure to its bound, as in at_most={"blocking": "1/100"}')
    given = [
        (key, side, bound) for side, limits in ((1, at_most), (-1, at_least)) for key, bound in (limits or {}).items()
    ]
    if len(given) != 1:
        raise InputError(f"optimize takes one limit, and not {len(given)}")
    ((written, side, bound),) = given
    measure, expression = bound_model_of(model).read_measure(written if rewrite is None else rewrite(written))
    name = f"the mean of {quote(written)}" if measure is None else measure
    value = read_value(f"the limit on {name}", bound)
    require_numbers([value])
    return Constraint(name, expression, side, value)


def limited_optimum(model: Model, limit: Constraint, precision: Precision) -> LimitedOptimum:
    """Return the policy with the highest profit of all that keep the limit."""
    multiplier = sympy.Dummy("multiplier")
    mdp = MDP(_charge(bound_model_of(model), limit, multiplier))
    check_size(precision, mdp.size)
    path = ParametricPath(mdp, mdp.slopes(multiplier), precision)
    try:
        crossing = LimitSearch(path, limit).crossing()
        result = path.decide(lambda arithmetic: _RandomizedPolicy(path, limit, crossing, arithmetic).result())
    except NeedsAStart:  # its own words are about the profit alone
        raise InputError(
            f"the chain can end up in several closed classes, which differ in the profit or in {limit.name}, "
            "and a limit holds from one start: give the model a start"
        ) from None
    warn_of(path.concerns)
    return result


def _charge(bound_model: BoundModel, limit: Constraint, multiplier: sympy.Symbol) -> BoundModel:
    """Return the model that pays for the measure. So the breakpoints of its decisions include those of the measure."""
    reward = bound_model.declaration.reward - limit.side * multiplier * limit.measure
    charged = replace(bound_model, declaration=replace(bound_model.declaration, reward=reward))
    return charged.with_number(multiplier, sympy.S.Zero)


class _RandomizedPolicy:
    """Two policies that differ in one state, in the shares that meet the limit; or just the one that keeps it."""

    def __init__(self, path: ParametricPath, limit: Constraint, crossing: Crossing, arithmetic: Arithmetic) -> None:
        self._mdp = path.mdp
        self._slopes = path.slopes
        self._limit = limit
        self._arithmetic = arithmetic
        self._binds = crossing.switch is not None
        self._multiplier = Multiplier(path, crossing.certifying, crossing.switch, arithmetic)
        self._kept = kept = PolicyMeans(path, limit, crossing.keeping, arithmetic)
        if kept.needs_a_start:
            raise NeedsAStart
        self._shares = [(kept, arithmetic.number(1))]
        if crossing.breaking is not None:
            broken = PolicyMeans(path, limit, crossing.breaking, arithmetic)
            room, excess = kept.room, -broken.room
            self._shares = [(broken, room / (room + excess)), (kept, excess / (room + excess))]

    def result(self) -> LimitedOptimum:
        mdp, arithmetic = self._mdp, self._arithmetic
        actions, policy = mdp.actions, self._kept.policy
        # A decision matters if it moves the limited mean, whether or not the model has a name for that.
        measures = {**mdp.declaration.measures, self._limit.name: self._limit.measure}
        declaration = replace(mdp.declaration, measures=measures)
        others = OtherActions(declaration, actions, actions.rows[policy], actions.outcomes.at(policy))
        gaps = self._gaps(others)
        lots = self._lots()
        mixed = self._mixed(lots)
        description = gaps.describe(may_tie=self._keeps_the_mean(gaps))
        text = description.text + ("" if mixed is None else f"\n{self._in_words(mixed)}")
        if actions.space.start is None and not mdp.repair.has_one_closed_class(policy):
            arithmetic.assumed_a_start = True
        best = LimitedOptimum(
            variables=mdp.variables,
            decisions=mdp.decisions,
            states=mdp.shown_states,
            policy=mdp.shown_choices(policy),
            profit=arithmetic.round_checked(self._mixed_value(lambda means: means.profit)),
            stationary=arithmetic.round_all_checked(self._mixed_value(lambda means: means.chain.stationary)),
            potentials=arithmetic.round_all_checked(self._multiplier.potentials()),
            means={
                name: arithmetic.round_checked(self._mean(value)) for name, value in mdp.declaration.measures.items()
            },
            margins=gaps.leads,
            description=text,
            limit=str(self._limit),
            multiplier=arithmetic.round_checked(self._multiplier.price),
            mixed=mixed,
            _labels=mdp.declaration.labels,
            _described=description,
        )
        with self_check(arithmetic) as check:
            mean = check_the_long_run(check, mdp, self._limit, best, policy, lots)
            check_the_limit(check, self._limit, mean, best.multiplier)
            certifying = self._multiplier.affine.policy
            check_the_optimality(check, mdp, self._limit, best, best.multiplier, certifying, gaps)
        return best

    def _mixed_value(self, value_of: Callable[[PolicyMeans], Values]) -> Values:
        return sum_of(value_of(means) * share for means, share in self._shares)

    def _mean(self, measure: sympy.Expr) -> Values:
        rows = self._mdp.actions.rows
        return self._mixed_value(lambda means: means.chain.mean(rows[means.policy].value(measure)))

    def _lots(self) -> Lots:
        """Each policy's share of the time in the state is the probability of its pair there."""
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
        mdp, pairs = self._mdp, np.array(list(lots))
        in_words = mdp.declaration.labels.in_words
        chances = sorted(zip(mdp.choices_of(pairs), lots.values(), strict=True))
        state = in_words(mdp.variables, mdp.states[mdp.actions.state_of_pair[pairs[0]]])
        return Mixed(state, {in_words(mdp.decisions, choice): chance for choice, chance in chances})

    def _in_words(self, mixed: Mixed) -> str:
        decisions = self._mdp.decisions
        lots = (
            f"{assignment_text(decisions, choice)} with probability {brief(chance)}"
            for choice, chance in mixed.probabilities.items()
        )
        return f"but at {assignment_text(self._mdp.variables, mixed.state)}:  {', and '.join(lots)}"

    def _gaps(self, others: OtherActions) -> ActionGaps:
        """At the multiplier. A other choice that lowers the state's profit loses without bound, and is left out."""
        multiplier, actions = self._multiplier, self._mdp.actions
        pairs, candidates, state_of_pair = others.candidates()

        def are_among(known: list[int]) -> np.ndarray:
            matches = (
                others.are(actions.rows[np.array([pair])], actions.state_of_pair[[pair]], pairs) for pair in known
            )
            return np.any([np.zeros(len(pairs), dtype=bool), *matches], axis=0)

        charges = others.values(-self._limit.side * self._limit.measure, pairs)
        gaps = -multiplier.advantages(candidates, charges, state_of_pair) * (~are_among(multiplier.tied_pairs)).astype(
            np.int8
        )
        is_level = self._arithmetic.signs(multiplier.gain_advantages(candidates, state_of_pair)) != -1
        kept = np.flatnonzero(is_level | are_among(multiplier.level_pairs))
        return ActionGaps(others, self._arithmetic, pairs[kept], gaps[kept])

    def _keeps_the_mean(self, gaps: ActionGaps) -> np.ndarray:
        """Return whether each gap is a tie that leaves the limited mean as it is. Any other may break the limit."""
        arithmetic, policy, others = self._arithmetic, self._kept.policy, gaps.others
        keeps_it = np.zeros(len(gaps.pairs), dtype=bool)
        tied = np.flatnonzero(arithmetic.signs(gaps.values) == 0)
        if self._binds or not len(tied):
            return keeps_it
        per_unit = PolicyEvaluation.of(
            self._kept.chain, self._mdp.actions.outcomes._replace(rewards=self._slopes).at(policy)
        )
        pairs, candidates, state_of_pair = others.candidates()
        places = np.searchsorted(pairs, gaps.pairs[tied])
        charges = others.values(-self._limit.side * self._limit.measure, pairs[places])
        charged = candidates.at(places)._replace(rewards=charges)
        is_harmless = np.ones(len(tied), dtype=bool)
        for criterion in (per_unit.advantages, per_unit.gain_advantages):
            if (changes := criterion(charged, state_of_pair[places])) is not None:
                is_harmless &= arithmetic.sure_signs(changes) == 0
        keeps_it[tied[is_harmless]] = True
        return keeps_it
