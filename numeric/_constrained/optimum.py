"""The best policy under limits on some means: the choice of method, and the law behind the result."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from numeric._arithmetic import Arithmetic, Precision, warn_of
from numeric._control import NeedsAStart
from numeric._criteria import LawSource, Rewrite, StationaryLaw
from numeric._files import progress_bar
from numeric._means import THE_PROFIT, Mean, Objective
from numeric._qbd import unbounded_of
from numeric._results import with_law
from symbolic._api import Model, bound_model_of, induced_chain_of
from symbolic._input import InputError
from symbolic._mdp import BoundModel, InducedChain, Listing

from .constraint import Constraint
from .law import MixedLaw
from .lottery import Lottery
from .mixture_search import MixtureSearch
from .one_limit import LimitSearch
from .polytope import Polytope, Question
from .randomized_policy import RandomizedPolicy
from .result import LimitedOptimum
from .shortfall import Unmet
from .without_a_bound import CutSearch


def limited_optimum(
    model: Model,
    limits: Sequence[Constraint],
    objective: Objective | None,
    precision: Precision,
    rewrite: Rewrite | None = None,
    progress: bool = False,
) -> LimitedOptimum:
    """Return the best policy of all that keep the limits, with its law. By default it has the highest profit."""
    if not limits:
        raise InputError('give one limit or more, as in at_most={"blocking": "1/100"}')
    gain, corners = _gain_of(objective), itertools.count()
    try:
        with progress_bar("Optimizing under the limits", None, progress) as show:
            question = Question(
                bound_model_of(model), objective, gain, tuple(limits), precision, lambda: show(next(corners))
            )
            return _optimum(model, question, rewrite)
    except Unmet as unmet:
        raise InputError(str(unmet.shortfall)) from None
    except NeedsAStart:  # its own words are about the profit alone
        names = " or in ".join(dict.fromkeys(str(limit.mean) for limit in limits))
        raise InputError(
            f"the chain can end up in several closed classes, which differ in the profit or in {names}, "
            "and a limit holds from one start: give the model a start"
        ) from None


def _gain_of(objective: Objective | None) -> Mean:
    if objective is None:
        return THE_PROFIT
    mean = objective.as_a_mean()
    if mean is None:
        raise InputError(
            f"under limits the objective must be a weighted sum of means, and {objective.text} is not: "
            "limit one of its means too, or see their frontier"
        )
    return mean if objective.sense > 0 else -mean


def _optimum(model: Model, question: Question, rewrite: Rewrite | None) -> LimitedOptimum:
    if question.model.declaration.unbounded is None:
        return _finite_optimum(model, Polytope(question), rewrite)
    search = CutSearch(question)
    if search.finite_mdp is None:
        return search.optimum()
    return _finite_optimum(model, Polytope(question, search.finite_mdp), rewrite)


def _finite_optimum(model: Model, polytope: Polytope, rewrite: Rewrite | None) -> LimitedOptimum:
    is_one_walk = len(polytope.limits) == 1 and polytope.means[0] == THE_PROFIT and polytope.limits[0].per is None
    if not is_one_walk:
        polytope = polytope.with_a_start()
    search = LimitSearch(polytope) if is_one_walk else MixtureSearch(polytope)

    def compute(arithmetic: Arithmetic) -> tuple[LimitedOptimum, Lottery]:
        multipliers, lottery = search.optimum(arithmetic)
        return RandomizedPolicy(multipliers, lottery).result(), lottery

    def source_of(pairs: np.ndarray) -> LawSource:
        if polytope.model.declaration.unbounded is not None:
            return LawSource(functools.partial(_short_of_the_tail, polytope.model, polytope.corner(pairs).policy))
        return LawSource(functools.partial(induced_chain_of, model, polytope.mdp.shown_choices(pairs)), rewrite)

    optimum, lottery = polytope.decide(compute)
    warn_of(polytope.concerns)
    if not lottery.lots:
        return with_law(optimum, StationaryLaw(source_of(lottery.policy), polytope.precision))
    rooms = [polytope.means[room] for room in lottery.met]
    return with_law(optimum, MixedLaw(list(map(source_of, lottery.corners)), rooms, polytope.precision))


def _short_of_the_tail(model: BoundModel, policy: Listing) -> InducedChain:
    """Return the finite chain of an unbounded model in which no policy leads from the start to the tail."""
    return unbounded_of(InducedChain(model, policy)).source
