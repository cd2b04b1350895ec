"""The blocks of a tail, and whether the level drifts back from it (Neuts 1981).

There is a block of rates for each step of the level. With steps of one, A is the block up, L the local one and D the
one down. The sum of the blocks is the generator of the phases. Each of its closed classes, with its stationary law x,
needs a mean step below 0: x A 1 < x D 1. Transient phases need nothing, and classes must not be averaged. A class
with an *exit* needs nothing either, since that leaves the tail from any height: a reset, a stop or a discount.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from symbolic._formula import solved
from symbolic._input import InputError, quote, sign_of_number
from symbolic._mdp.arrays import ClosedClasses

from .repeating_levels import Phase, PhaseRow


class UnstableChain(InputError):
    """The level does not come back from the tail, so there is no long run."""


class Drift(NamedTuple):
    """The mean rates up and down in one closed class.

    Where they change with the level, they are their leading coefficients; or 1 and 0, if one outgrows the other.
    """

    phases: list[Phase]
    up: sympy.Expr
    down: sympy.Expr

    @property
    def is_surely_unstable(self) -> bool:
        gap = self.down - self.up
        return bool(gap.is_number) and sign_of_number(gap) <= 0

    @property
    def is_level(self) -> bool:
        """Whether the two rates, which must be numbers, are equal."""
        return sign_of_number(self.down - self.up) == 0


class _Term(NamedTuple):
    """A rate that goes like coefficient · k^degree · (1 + correction/k) for large k."""

    degree: float
    coefficient: sympy.Expr
    correction: sympy.Expr


class TailBlocks:
    """`rows` has one row for each of the phases, which no step leaves.

    Attributes:
        by_step: The block of each step, with those of −1, 0 and 1 always there. The diagonal of the block of 0 has
            minus the rate of all the steps and exits of a phase.
        resets: For each state that a reset leads to, by its level and its phase, the rate from each phase.
    """

    def __init__(
        self,
        variable: sympy.Symbol,
        phases: Sequence[Phase],
        rows: Sequence[PhaseRow],
        phase_text: Callable[[Phase], str] | None = None,
        discount: sympy.Expr = sympy.S.Zero,
    ) -> None:
        self.discount = discount
        self._phase_text = phase_text or _in_numbers
        self.variable = variable
        self.phases = list(phases)
        self.rows = list(rows)
        places = {phase: place for place, phase in enumerate(phases)}
        entries: dict[int, dict[tuple[int, int], sympy.Expr]] = {1: {}, 0: {}, -1: {}}
        for place, row in enumerate(rows):
            entries[0][place, place] = -sympy.Add(*row.all_rates, discount)
            for (step, phase), rate in row.rates.items():
                entries.setdefault(step, {})[place, places[phase]] = rate
        self.by_step = {step: sympy.SparseMatrix(len(rows), len(rows), entries[step]) for step in sorted(entries)}
        targets = dict.fromkeys(target for row in rows for target in row.resets)
        self.resets = {target: [row.resets.get(target, sympy.S.Zero) for row in rows] for target in targets}

    @property
    def has_jumps(self) -> bool:
        """Whether it has a step of more than one level, or a reset."""
        return len(self.by_step) > 3 or bool(self.resets)

    @property
    def has_exits(self) -> bool:
        return self.discount != 0 or any(row.has_an_exit for row in self.rows)

    @property
    def up(self) -> sympy.SparseMatrix:
        return self._without_jumps[1]

    @property
    def local(self) -> sympy.SparseMatrix:
        return self._without_jumps[0]

    @property
    def down(self) -> sympy.SparseMatrix:
        return self._without_jumps[-1]

    @property
    def _without_jumps(self) -> dict[int, sympy.SparseMatrix]:
        """The blocks, for a caller that knows only those three."""
        if self.has_jumps:
            k = self.variable
            raise InputError(f"this needs {k} to change by at most one for large {k}: give {k} a bound")
        return self.by_step

    @property
    def settles(self) -> bool:
        """Whether the rates are free of the level."""
        return not any(rate.has(self.variable) for row in self.rows for rate in row.all_rates)

    @functools.cached_property
    def drifts(self) -> list[Drift]:
        """Those of the closed classes that have no exit."""
        return list(self._drifts())

    @property
    def is_surely_unstable(self) -> bool:
        return any(drift.is_surely_unstable for drift in self.drifts)

    @property
    def dominant_coefficient(self) -> sympy.Expr:
        """For rates that do not settle: the leading coefficient that the drift takes to be positive."""
        up, down = self._leading_terms
        return (up if up.degree > down.degree else down).coefficient

    @property
    def power_without_a_drift(self) -> sympy.Expr | None:
        """For rates that grow alike: the weights go like k^−p for this p, if the leading coefficients are equal."""
        if self.settles:
            return None
        up, down = self._leading_terms
        return sympy.cancel(down.correction + down.degree - up.correction) if up.degree == down.degree else None

    @functools.cached_property
    def _leading_terms(self) -> list[_Term]:
        return [_leading_term(block[0, 0], self.variable) for block in (self.up, self.down)]

    def _drifts(self) -> Iterator[Drift]:
        if not self.rows or self.discount != 0 or (self.has_exits and not self.settles):
            return
        rises, falls = (self._levels_passed(sign) for sign in (1, -1))
        if not self.settles:
            up, down = (_leading_term(sympy.cancel(passed), self.variable) for (passed,) in (rises, falls))
            outgrows = sympy.Integer(up.degree > down.degree), sympy.Integer(down.degree > up.degree)
            yield Drift(self.phases, *(outgrows if any(outgrows) else (up.coefficient, down.coefficient)))
            return
        generator = functools.reduce(operator.add, self.by_step.values())
        sources, targets = np.array([*generator.todok(), (0, 0)]).T
        for members in map(np.ndarray.tolist, ClosedClasses(sources, targets, len(self.rows)).members):
            if any(self.rows[place].has_an_exit for place in members):
                continue
            balances = generator.extract(members, members).T
            balances[0, :] = sympy.ones(1, len(members))
            law = solved(balances, sympy.eye(len(members))[:, 0])
            means = (law.dot([passed[place] for place in members]) for passed in (rises, falls))
            yield Drift([self.phases[place] for place in members], *map(sympy.factor, means))

    def _levels_passed(self, sign: int) -> list[sympy.Expr]:
        """Return the rate at which each phase passes levels upwards, or downwards for the sign −1."""
        return [
            sympy.Add(*(abs(step) * rate for (step, _), rate in row.rates.items() if step * sign > 0))
            for row in self.rows
        ]

    def require_stable(self) -> None:
        """Refuse a tail from which the level surely does not drift back."""
        for drift in self.drifts:
            if drift.is_surely_unstable:
                raise UnstableChain(self._why_unstable(drift))

    def _why_unstable(self, drift: Drift) -> str:
        k, is_level = self.variable, drift.is_level
        if not self.settles:
            return _why_no_geometric_tail(self.power_without_a_drift if is_level else None, k, drift)
        names = ", ".join(map(self._phase_text, drift.phases[:6]))
        plural = "s" * (len(drift.phases) > 1)
        where = f" in the phase{plural} {names}" * (len(drift.phases) < len(self.phases))
        if is_level:
            return (
                f"the chain has no single stationary law: for large {k}{where}, "
                f"{k} rises and falls at the same mean rate, {drift.up}"
            )
        return (
            f"the chain is unstable: for large {k}{where}, "
            f"{k} rises at the mean rate {quote(drift.up)} and falls at {quote(drift.down)}"
        )


def _in_numbers(phase: Phase) -> str:
    return str(phase[0] if len(phase) == 1 else phase)


def _leading_term(rate: sympy.Expr, k: sympy.Symbol) -> _Term:
    if rate == 0:
        return _Term(-math.inf, sympy.S.One, sympy.S.Zero)
    above, below = (sympy.Poly(part, k) for part in rate.as_numer_denom())
    above_next, below_next = ([*part.all_coeffs(), 0][1] / part.LC() for part in (above, below))
    return _Term(above.degree() - below.degree(), above.LC() / below.LC(), above_next - below_next)


def _why_no_geometric_tail(power: sympy.Expr | None, k: sympy.Symbol, drift: Drift) -> str:
    if power is None:
        limit = quote(drift.up / drift.down) if drift.down != 0 else "∞"
        return f"the chain is unstable: for large {k}, the birth rate over the death rate tends to {limit}"
    if (power - 1).is_nonpositive:
        return f"the chain has no stationary law: its weights go like {k}^{-power}, and have no sum"
    return f"the probabilities fall only like {k}^{-power}, and no digits are certified for such a tail"
