"""How near a policy can come to limits that none meets."""

from fractions import Fraction
from typing import NamedTuple

from numeric._arithmetic import Arithmetic, Number, Undecided, Values, brief, sum_of
from numeric._means import FiniteCorner, Mean

from .column_generation import ColumnGeneration, Mixture
from .constraint import Constraint, in_words
from .polytope import Polytope


class Shortfall(NamedTuple):
    """A limit that no policy meets, if it keeps some others.

    Attributes:
        nearest: The limited mean of the policy that comes nearest.
        weights, corner: The proof. That sum of the rooms is negative even for the corner that is best for it.
    """

    limit: Constraint
    kept: tuple[Constraint, ...]
    nearest: Number
    weights: list[Fraction]
    corner: FiniteCorner

    def __str__(self) -> str:
        return f"no policy has {self.limits}: {self.how_near}"

    @property
    def how_near(self) -> str:
        limit, nearest = self.limit, brief(self.nearest)
        with_the_others = f"with {in_words(self.kept)}, " if self.kept else ""
        if limit.per is not None:  # it is nearest in its room, which need not be so in the ratio
            return f"{with_the_others}one comes as near as {nearest}"
        extreme = "least" if limit.side > 0 else "most"
        what = f" for {limit.mean}" if self.kept else ""
        return f"{with_the_others}the {extreme} that one reaches{what} is {nearest}"

    @property
    def limits(self) -> str:
        return in_words([*self.kept, self.limit])


class Unmet(Exception):
    """No policy of a polytope keeps the limits."""

    def __init__(self, shortfall: Shortfall) -> None:
        self.shortfall = shortfall


def shortfall_of(polytope: Polytope, pool: list[FiniteCorner], arithmetic: Arithmetic) -> Shortfall:
    """Return the first limit that cannot be met by itself, or else the first that cannot be beside the earlier ones."""
    rooms = polytope.rooms
    for room, kept in [*((room, range(0)) for room in rooms), *((room, range(1, room)) for room in rooms[1:])]:
        search = ColumnGeneration(polytope, arithmetic, pool, room, kept)
        for mixture in search.mixtures():
            if mixture.is_feasible and mixture.ceiling >= 0:
                break
        else:
            weights, corner = search.last_optimum
            terms = zip(corner.means(arithmetic), weights, strict=True)
            total = sum_of(mean * arithmetic.number(weight) for mean, weight in terms if weight)
            if not mixture.is_feasible or arithmetic.sign(total) >= 0:
                raise Undecided
            limit = polytope.limits[room - 1]
            nearest = _mean_of(polytope, mixture, limit.mean, arithmetic)
            if limit.per is not None:
                nearest = nearest / _mean_of(polytope, mixture, limit.per, arithmetic)
            return Shortfall(limit, polytope.limits[: len(kept)], arithmetic.round_checked(nearest), weights, corner)
    raise Undecided


def _mean_of(polytope: Polytope, mixture: Mixture, mean: Mean, arithmetic: Arithmetic) -> Values:
    return sum_of(
        polytope.mean_under(corner.pairs, polytope.chain_of(corner.pairs, arithmetic), mean)
        * arithmetic.number(mixture.shares[corner])
        for corner in mixture.corners
    )
