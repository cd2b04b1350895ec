"""The best policy under limits on some means: the choice of method, and the law behind the result."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from numeric._arithmetic import Arithmetic, Precision, warn_of
from numeric._control import NeedsAStart
from numeric._criteria import LawSource, Rewrite, StationaryLaw
from numeric._files import progress_bar
from numeric._means import THE_PROFIT, Mean
from numeric._results import with_law
from symbolic._api import Model, bound_model_of, induced_chain_of
from symbolic._input import InputError

from .constraint import Constraint
from .law import MixedLaw
from .lottery import Lottery
from .mixture_search import MixtureSearch
from .one_limit import LimitSearch
from .polytope import Polytope
from .randomized_policy import RandomizedPolicy
from .result import LimitedOptimum
from .shortfall import Unmet


def limited_optimum(
    model: Model,
    limits: Sequence[Constraint],
    precision: Precision,
    rewrite: Rewrite | None = None,
    gain: Mean = THE_PROFIT,
    progress: bool = False,
) -> LimitedOptimum:
    """Return the policy with the highest gain of all that keep the limits, with its law."""
    if not limits:
        raise InputError('give one limit or more, as in at_most={"blocking": "1/100"}')
    try:
        with progress_bar("Optimizing under the limits", None, progress) as show:
            counter = itertools.count()
            polytope = Polytope(bound_model_of(model), gain, limits, precision)
            polytope.note_a_corner = lambda: show(next(counter))
            return _finite_optimum(model, polytope, rewrite)
    except Unmet as unmet:
        raise InputError(str(unmet.shortfall)) from None
    except NeedsAStart:  # its own words are about the profit alone
        names = " or in ".join(dict.fromkeys(str(limit.mean) for limit in limits))
        raise InputError(
            f"the chain can end up in several closed classes, which differ in the profit or in {names}, "
            "and a limit holds from one start: give the model a start"
        ) from None


def _finite_optimum(model: Model, polytope: Polytope, rewrite: Rewrite | None) -> LimitedOptimum:
    is_one_walk = len(polytope.limits) == 1 and polytope.means[0] == THE_PROFIT and polytope.limits[0].per is None
    if not is_one_walk:
        polytope = polytope.with_a_start()
    search = LimitSearch(polytope) if is_one_walk else MixtureSearch(polytope)

    def compute(arithmetic: Arithmetic) -> tuple[LimitedOptimum, Lottery]:
        multipliers, lottery = search.optimum(arithmetic)
        return RandomizedPolicy(multipliers, lottery).result(), lottery

    def source_of(pairs: np.ndarray) -> LawSource:
        return LawSource(functools.partial(induced_chain_of, model, polytope.mdp.shown_choices(pairs)), rewrite)

    optimum, lottery = polytope.decide(compute)
    warn_of(polytope.concerns)
    if not lottery.lots:
        return with_law(optimum, StationaryLaw(source_of(lottery.policy), polytope.precision))
    rooms = [polytope.means[room] for room in lottery.met]
    return with_law(optimum, MixedLaw(list(map(source_of, lottery.corners)), rooms, polytope.precision))
