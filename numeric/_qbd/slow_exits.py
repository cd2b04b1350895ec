"""A sharper bound on the part c Gⁿ w of an advantage, for a tail that has exits.

With exits at a small rate β, as under a small discount, Gⁿ w dies away only over some 1/β levels. Until then it
nearly cancels the polynomial part, and both are far larger than the advantage. So the range of w alone proves
nothing below that height.

Let f(n) be the advantage in the n-th group, and d the degree of its polynomial part. By Newton's forward formula, f is
nowhere positive if f(0) … f(m) are not, nor its differences at m of the orders below d, nor any later one of the
order d. That one is a constant plus c (G − I)^d Gᵐ Gⁿ w. In m steps the phases have mixed, so that the row before Gⁿ w
is small, and the range of w is then enough.
"""

import functools
import itertools
from collections.abc import Sequence

import flint

from numeric._arithmetic import matrices, sum_of


class SlowExits:
    """It works in balls.

    Args:
        ranges: For each cell, the least and the greatest that its entry of Gⁿ w can be.
        steps: m, the number of groups that are looked at one by one.
    """

    def __init__(
        self, G: flint.arb_mat, w: Sequence[flint.arb], ranges: Sequence[tuple[flint.arb, flint.arb]], steps: int
    ) -> None:
        self._G = G
        self._ranges = ranges
        self._steps = steps
        self._terms = [flint.arb_mat([[entry] for entry in w])]

    def must_not_be_positive(self, polynomial: flint.arb_poly, c: flint.arb_mat) -> list[flint.arb]:
        """Return some numbers. If none of them is positive, then polynomial(n) + c Gⁿ w is not, at any n ≥ 0."""
        degree, steps = polynomial.degree(), self._steps
        advantages = []
        for group in range(steps + degree + 1):
            advantages.append(polynomial(group) + (c * self._term(group))[0, 0])
            if advantages[-1] > 0:
                return advantages

        later, first_differences = advantages[steps:], []
        for _ in range(degree):
            first_differences.append(later[0])
            later = [after - before for before, after in itertools.pairwise(later)]
            polynomial = polynomial(flint.arb_poly([1, 1])) - polynomial
            c = c * self._G - c
        row = zip((c * self._mixing).entries(), self._ranges, strict=True)
        most = sum_of((entry * least).max(entry * greatest) for entry, (least, greatest) in row)
        return [*advantages[:steps], *first_differences, polynomial[0] + most]

    def _term(self, group: int) -> flint.arb_mat:
        """Return Gⁿ w."""
        while len(self._terms) <= group:
            self._terms.append(self._G * self._terms[-1])
        return self._terms[group]

    @functools.cached_property
    def _mixing(self) -> flint.arb_mat:
        return matrices.power_of(self._G, self._steps)
