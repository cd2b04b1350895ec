"""The result of the optimum on a cut, once that is certified for every level."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from numeric._arithmetic import Vector, frozen
from numeric._constrained.lottery import Lottery
from numeric._constrained.randomized_policy import RandomizedPolicy
from numeric._constrained.result import LimitedOptimum
from numeric._control import ActionGaps
from numeric._qbd import describe_given_policy_without_a_bound, listing_of_a_table
from numeric._results import Description, UnboundedOptimum, with_law
from symbolic._mdp import BoundModel, InducedChain

from .cut import Cut
from .law import MixedUnboundedLaw

_BY_STATE = ("states", "policy", "stationary", "potentials", "margins")


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedLimitedOptimum(UnboundedOptimum, LimitedOptimum):
    """The best stable policy of an unbounded Model under limits. It is certified for every level.

    It has all that a LimitedOptimum and an UnboundedOptimum have. Above the levels that it lists, `at` gives the choice
    and the probability alone.
    """


def last_level_to_list(cut: Cut, lottery: Lottery) -> int:
    """Return the end of the first group of levels from which a lottery follows the rule."""
    boundary, differing = cut.mdp.boundary, np.flatnonzero(~cut.follows_the_rule[lottery.policy])
    levels = boundary.levels[np.array([*differing, *lottery.lots], dtype=np.intp)]
    return max([cut.tail.first_level, *(levels + boundary.width).tolist()])


class RandomizedPolicyOnACut(RandomizedPolicy):
    _polytope: Cut

    def result(self) -> UnboundedLimitedOptimum:
        cut, lottery, fields = self._polytope, self._lottery, self._checked_fields()
        last = last_level_to_list(cut, lottery)
        listed = np.flatnonzero(cut.mdp.boundary.levels <= last)
        fields |= {name: _at(fields[name], listed) for name in _BY_STATE}

        chains = [
            self._in_the_model(cut.model, pairs) for pairs in (lottery.corners if lottery.lots else [lottery.policy])
        ]
        law = MixedUnboundedLaw(
            chains, [cut.means[room] for room in lottery.met] if lottery.lots else [], cut.precision
        )
        # The law also holds each policy against the identities of its tail, which the cut's own checks cannot see.
        measures = cut.model.declaration.measures
        means = {
            **law.means_of({name: measures[name] for name in measures.keys() - fields["means"]}),
            **fields["means"],
        }
        fields["means"] = {name: means[name] for name in measures}
        unbounded = cut.tail.tail.variable.name
        return with_law(UnboundedLimitedOptimum(**fields, unbounded=unbounded, tail_from=last, _beyond=law), law)

    def _description(self, gaps: ActionGaps) -> Description:
        cut = self._polytope
        watching = replace(cut.model, declaration=replace(cut.model.declaration, measures=cut.question.watched))
        whole = self._in_the_model(watching, self._lottery.policy)
        return describe_given_policy_without_a_bound(whole, last_level_to_list(cut, self._lottery), any_drift=True)

    def _in_the_model(self, model: BoundModel, pairs: np.ndarray) -> InducedChain:
        return InducedChain(model, listing_of_a_table(self._polytope.mdp.table(pairs)))


def _at(vector: Vector | tuple[Any, ...], places: np.ndarray) -> Vector | tuple[Any, ...]:
    return frozen(vector[places]) if isinstance(vector, np.ndarray) else tuple(vector[place] for place in places)
