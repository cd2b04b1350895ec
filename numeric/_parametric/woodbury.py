"""The potentials along a price, kept up to date as one row of the generator changes at a time.

One LU serves many steps, by Woodbury's formula. It is not trusted: the solution is kept in long doubles, and
its error is bounded by its residual r. Against a reference state,

    |error of η| ≤ max |r|    and    |error of g(s)| ≤ 2 max |r| T(s),

where T(s) is the mean time from s to the reference state. The potentials of a third reward, which is 1 in that state,
bound T by Foster's criterion. That also shows that every state leads there. With a discount, the error of a value is at
most max |r| over the discount rate.

In a dense model all rows of the generator overlap, whatever the policy. If any two have the rate δ in common, 1/δ can
stand for T (Doeblin's condition). That bound is so much smaller that doubles will do, and they have BLAS.

Where a step needs more digits than that leaves, the solution so far becomes a *base*. What it leaves of each reward is
found exactly, and only the small remainder is solved for.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from numeric._arithmetic import ROUNDING, Doubles, FailedCheck, Undecided, note_a_failed_check, thresholds
from numeric._control import (
    MDP,
    FloatMatrix,
    Unsuited,
    floats_of,
    negated_generator,
    plain_lu,
    rates_and_targets,
    suits_an_lu,
)
from symbolic._input import Value
from symbolic._mdp import EventGroup, ExactVector, StateActions, reached, scipy_sparse

from .estimated_advantages import EstimatedAdvantages, Estimates
from .overlap import least_overlap

_LONG = np.longdouble  # where it is no longer than a double, more steps go the slow way
_ROUNDINGS_OF_A_ROW = 4  # of the sum of its terms' sizes, as an estimate
_TERMS_OF_A_SHORT_ROW = 8  # in a longer one the roundings add up, as a random walk does
_FIRST_SLACK = 256  # times that rounding: the residual that is tried first, since a smaller one costs a further solve
_BITS_OF_A_BASE = 52  # so that a double holds it exactly
_FEW_SWITCHES = 8  # a path is worth the time of so many optima in balls, whose digits are certain
_MOST_REFINEMENTS = 4
_LONGEST_PAUSE = 64  # in steps

T = TypeVar("T")


class WoodburyBias:
    """The unknowns are the values; or without a discount the potentials, with η in place of that of the first state.

    They have two rows: for the rewards at the price 0, and for their slopes.
    """

    def __init__(self, mdp: MDP, slopes: ExactVector, discount: ExactVector) -> None:
        self.reference = 0
        self._actions = actions = mdp.actions
        self._repair = mdp.repair
        self._exact_discount = discount
        self._exact_rewards = actions.outcomes.rewards, slopes
        self.overlap = least_overlap(actions)
        self._kind = kind = np.float64 if self.overlap else _LONG
        (discount_rate,) = floats_of(discount, kind)
        self._discount = float(discount_rate)
        # Each reward, less the base's share.
        self._rewards = np.stack([floats_of(rewards, kind) for rewards in self._exact_rewards])
        self._equations = _equations(actions, discount_rate, kind)
        self._rough_equations = self._equations.astype(float, copy=False)
        roundings = _ROUNDINGS_OF_A_ROW + (len(actions.outcomes.rates) // _TERMS_OF_A_SHORT_ROW) ** 0.5
        self._rounding_of_a_row = roundings * float(np.finfo(kind).eps) / 2
        self._longest_row = float(abs(self._rough_equations).sum(axis=1).max())
        self._changes = _Changes(actions, slopes)

        self._solver: _UpdatedSolver | None = None
        self._base = np.zeros((2, actions.space.count), dtype=kind)
        self._unknowns = np.zeros_like(self._base)  # less the base
        self._excess = np.zeros(self._rewards.shape)  # of each row's reward over the left side of its equation
        self._of_the_reference = np.zeros(actions.space.count)  # the unknowns of the third reward
        self._excess_of_the_reference = np.zeros(len(actions.state_of_pair))
        self._times = np.zeros(actions.space.count)  # the bounds on T
        self._idle_pairs = [np.empty(0, dtype=np.intp)] * 2  # for each reward, a closed set that earns none of it
        self._failures = self._pause = 0

    @staticmethod
    def of(mdp: MDP, slopes: ExactVector) -> "WoodburyBias | None":
        """Return None for a model that is small, or whose numbers do not suit."""
        switches = len(mdp.actions.state_of_pair) - mdp.actions.space.count
        if mdp.plain_discount is None or not suits_an_lu(mdp, repeats=max(switches / _FEW_SWITCHES, 1)):
            return None
        try:
            return WoodburyBias(mdp, slopes, ExactVector.of([mdp.plain_discount]))
        except Unsuited:
            return None

    def attempt(self, policy: np.ndarray, compute: Callable[[EstimatedAdvantages], T]) -> T | None:
        """Return what is computed from a policy's lines, or None if they are not good enough for it."""
        if self._pause:
            self._pause -= 1
            return None
        with contextlib.suppress(Unsuited), Doubles().active():
            self._move_to(policy)
            for affine in self._ever_better_advantages(policy):
                try:
                    computed = compute(affine)
                except FailedCheck as failure:
                    note_a_failed_check(str(failure))
                    break
                except Undecided:
                    continue
                self._failures = 0
                return computed
        # After a run of failures it pauses, so as to waste little time on a model that it does not suit.
        self._solver = None
        self._pause = min(2**self._failures // 4, _LONGEST_PAUSE)
        self._failures += 1
        return None

    def is_the_only_optimum(self, guess: np.ndarray, price: Value) -> bool:
        """Return whether a policy is surely the one optimum at a price."""
        return bool(self.attempt(guess, lambda affine: affine.loses_elsewhere(affine.arithmetic.number(price))))

    def keeps_one_closed_class(self, policy: np.ndarray, row: int) -> bool:
        """Return whether the policy surely has one closed class, and keeps it if it takes this row.

        Every state has a move to one that is nearer the reference state. That still holds if the new row has one too.
        """
        if self.overlap:
            return True
        if self._solver is None or self._discount or not np.array_equal(policy, self._solver.policy):
            return False
        state = self._actions.state_of_pair[row]
        return state == self.reference or bool((self._times[self._changes.targets_of(row)] < self._times[state]).any())

    def _move_to(self, policy: np.ndarray) -> None:
        solver = self._solver
        changed = [] if solver is None else np.flatnonzero(policy != solver.policy).tolist()
        if solver is None or len(changed) > 1 or solver.is_full:
            self._start_anew(policy)
        else:
            for state in changed:
                # The only large residual is that of the new row, which is its advantage.
                response = solver.change(state, policy[state])
                self._unknowns += self._excess[:, policy[state], None] * response
                self._of_the_reference += self._excess_of_the_reference[policy[state]] * response
        # A reward that the policy never earns has the solution 0, which no refinement would reach.
        self._unknowns[~self._rewards.take(policy, axis=1).any(axis=1)] = 0
        self._changes.move_to(policy)
        self._bound_the_times(policy)

    def _start_anew(self, policy: np.ndarray) -> None:
        if not (self._discount or self.overlap) and not self._repair.has_one_closed_class(policy):
            raise Unsuited  # its equations are singular
        self._solver = solver = _UpdatedSolver(self._rough_equations, policy, is_dominant=bool(self._discount))
        self.reference = 0 if self._discount else solver.likeliest()
        self._unknowns[:] = solver.solve(self._rewards[:, policy].astype(float).T).T
        self._of_the_reference = solver.solve(np.eye(1, len(policy), self.reference)[0])

    def _bound_the_times(self, policy: np.ndarray) -> None:
        if self._discount or self.overlap:
            self._times[:] = 1 / (self._discount + self.overlap)
            return
        self._excess_of_the_reference = (
            self._actions.state_of_pair == self.reference
        ) - self._rough_equations @ self._of_the_reference
        potentials = self._of_the_reference.copy()
        share_of_the_reference, potentials[0] = potentials[0], 0
        noise = _ROUNDINGS_OF_A_ROW * ROUNDING * self._longest_row * np.abs(self._of_the_reference).max()
        least_drift = share_of_the_reference - np.abs(self._excess_of_the_reference[policy]).max() - noise
        if not least_drift > share_of_the_reference / 2 > 0:
            raise Unsuited
        self._times = (potentials[self.reference] - potentials) / least_drift

    def _ever_better_advantages(self, policy: np.ndarray) -> Iterator[EstimatedAdvantages]:
        yield self._advantages(policy, _FIRST_SLACK)
        yield self._advantages(policy, slack=1)
        self._move_the_base()
        yield self._advantages(policy, slack=1)

    def _move_the_base(self) -> None:
        """Take the present solution for the base, rounded to fractions with one short denominator."""
        solutions = self._base + self._unknowns
        bases = [_rounded(solution) for solution in solutions]
        rewards = [
            floats_of(self._exact_excess(*pair), self._kind) for pair in zip(self._exact_rewards, bases, strict=True)
        ]
        self._base = np.stack([floats_of(base, self._kind) for base in bases])
        self._rewards = np.stack(rewards)
        self._unknowns = solutions - self._base

    def _exact_excess(self, rewards: ExactVector, unknowns: ExactVector) -> ExactVector:
        """Return what each row's reward exceeds the left side of its equation by, exactly."""
        state_of_pair, outcomes = self._actions.state_of_pair, self._actions.outcomes
        if self._discount:
            potentials = unknowns
            left = rewards - self._exact_discount * unknowns[state_of_pair]
        else:
            potentials = unknowns.where(np.arange(len(unknowns)) > 0)
            left = rewards - unknowns[:1]
        for group in outcomes.groups:
            changes = potentials[group.targets.ravel()] - potentials[group.for_each_event(state_of_pair)]
            left += (group.rates * changes).summed(np.arange(len(state_of_pair)) * group.width)
        return left

    def _advantages(self, policy: np.ndarray, slack: float) -> EstimatedAdvantages:
        residuals = self._refine(policy, slack)
        changes = self._changes
        # An advantage has the error of two potentials for each rate that changes, and the residuals of two rows.
        errors = (4 * self._times.max() * changes.of_the_rates + 3) * changes.has_any
        values = np.where(changes.has_any, self._excess, changes.of_the_rewards)
        may_rest_apart = not (self._discount or self.overlap)
        if may_rest_apart and not residuals[1] and (changes.has_any & (values[1] == 0)).any():
            raise Unsuited  # a row may tie at every price, and then only the bias can tell whether it is as good
        advantages = Estimates(values, residuals[:, None] * errors)
        start = (self._actions.space.start or 0) if self._discount else 0
        at_the_start = (self._base[:, start] + self._unknowns[:, start]).astype(float)
        profit = Estimates(at_the_start, residuals / (self._discount or 1))
        for part in (0, 1):
            if abs(profit.values[part]) < profit.errors[part] and self._earns_nothing(policy, part, start):
                profit.values[part] = profit.errors[part] = 0
        return EstimatedAdvantages(policy, profit, advantages)

    def _earns_nothing(self, policy: np.ndarray, part: int, start: int) -> bool:
        """Return whether one of the two rewards is 0 wherever the start leads; or without a discount, in the long run.

        So it is for an arm that comes to rest. No residual could show that its profit is just 0.
        """
        idle_pairs = self._idle_pairs[part]
        if len(idle_pairs) and np.array_equal(policy[self._actions.state_of_pair[idle_pairs]], idle_pairs):
            return True
        sources, targets = self._changes.moves_of(policy)
        may_earn, _ = reached(targets, sources, self._exact_rewards[part][policy].signs() != 0)
        origin = start if self._discount else may_earn.argmin()
        if may_earn[origin]:
            return False
        is_reached, _ = reached(sources, targets, np.arange(len(policy)) == origin)
        self._idle_pairs[part] = policy[is_reached]
        return True

    def _refine(self, policy: np.ndarray, slack: float) -> np.ndarray:
        """Improve the unknowns until their residuals are within so many roundings. Return a bound on each."""
        assert self._solver is not None
        for _ in range(_MOST_REFINEMENTS):
            for excess, rewards, unknowns in zip(self._excess, self._rewards, self._unknowns, strict=True):
                excess[:] = rewards - self._equations @ unknowns
            residuals = self._excess.take(policy, axis=1)
            largest = np.abs(residuals).max(axis=1)
            sizes = self._longest_row * np.abs(self._unknowns.astype(float)).max(axis=1)
            noise = self._rounding_of_a_row * sizes
            if (largest <= slack * noise).all():
                return largest + noise
            self._unknowns += self._solver.solve(residuals.T).T
        raise Unsuited


class _Changes:
    """What each row would change, against its state's own row: in the two rewards, and in all the rates together."""

    def __init__(self, actions: StateActions, slopes: ExactVector) -> None:
        self._state_of_pair = actions.state_of_pair
        # Python's whole numbers cannot overflow, and their quotient is rounded once.
        self._rewards = [
            (part.numerators.astype(object), part.denominator) for part in (actions.outcomes.rewards, slopes)
        ]
        count = len(actions.state_of_pair)
        self._rates, self._targets = rates_and_targets(actions, np.float64)
        self._ranks = np.hstack([self._targets[:, :0], *map(_ranks, actions.outcomes.groups)])

        self._own = np.full(count, -1)
        self.of_the_rewards = np.zeros((2, count))
        self.of_the_rates = np.zeros(count)
        self.has_any = np.zeros(count, dtype=bool)  # whether a rate changes, decided exactly

    def targets_of(self, row: int) -> np.ndarray:
        return self._targets[row, self._rates[row] > 0]

    def moves_of(self, policy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the source and the target of each of a policy's transitions."""
        can_happen = self._rates[policy] > 0
        return np.nonzero(can_happen)[0], self._targets[policy][can_happen]

    def move_to(self, policy: np.ndarray) -> None:
        rows = np.flatnonzero(policy[self._state_of_pair] != self._own)
        self._own[rows] = own = policy[self._state_of_pair[rows]]
        for changes, (numerators, denominator) in zip(self.of_the_rewards, self._rewards, strict=True):
            changes[rows] = (numerators[rows] - numerators[own]) / denominator

        new, old = self._rates[rows], self._rates[own]
        keeps_its_target = self._targets[rows] == self._targets[own]
        is_the_same = keeps_its_target & (self._ranks[rows] == self._ranks[own])
        self.has_any[rows] = (~is_the_same & (new + old > 0)).any(axis=1)
        self.of_the_rates[rows] = np.where(keeps_its_target, np.abs(new - old), new + old).sum(axis=1)


class _UpdatedSolver:
    """Solves the equations of a policy, from the LU of an earlier one and the rows that have changed since."""

    def __init__(self, equations: FloatMatrix, policy: np.ndarray, is_dominant: bool) -> None:
        self.policy = policy.copy()
        self._equations = equations
        self._first = plain_lu(equations[policy], is_dominant)
        self._count = 0
        # The inverse is (I − responsesᵀ weights) times the first one.
        self._responses = np.zeros((thresholds().most_lu_updates, len(policy)))
        self._weights = np.zeros((thresholds().most_lu_updates, len(policy)))

    @property
    def is_full(self) -> bool:
        return self._count == len(self._responses)

    def likeliest(self) -> int:
        """Return the likeliest state under the first policy, whose law is the first row of the inverse."""
        return int(self._first.solve_transposed(np.eye(1, len(self.policy))[0]).argmax())

    def solve(self, columns: np.ndarray) -> np.ndarray:
        solution = self._first.solve(columns)
        return solution - self._responses[: self._count].T @ (self._weights[: self._count] @ solution)

    def change(self, state: int, row: int) -> np.ndarray:
        """Give a state another row. Return the solution for a 1 in that state."""
        difference = self._row(row) - self._row(self.policy[state])
        places = slice(None) if isinstance(self._equations, np.ndarray) else np.flatnonzero(difference)
        response = self.solve(np.eye(1, len(self.policy), state)[0])
        response /= 1 + difference[places] @ response[places]

        earlier = slice(self._count)
        self._weights[self._count] = (
            difference - (self._responses[earlier, places] @ difference[places]) @ self._weights[earlier]
        )
        self._responses[self._count] = response
        self._count += 1
        self.policy[state] = row
        return response

    def _row(self, row: int) -> np.ndarray:
        matrix = self._equations
        if isinstance(matrix, np.ndarray):
            return matrix[row]
        part = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return np.bincount(matrix.indices[part], matrix.data[part], len(self.policy))


def _equations(actions: StateActions, discount: np.floating, kind: type[np.floating]) -> FloatMatrix:
    """Return the left side of the Poisson equation, with a row for each pair."""
    matrix = negated_generator(actions, discount, kind)
    ones = np.ones((matrix.shape[0], 1), dtype=kind)
    if isinstance(matrix, np.ndarray):
        return matrix if discount else np.hstack([ones, matrix[:, 1:]])
    if not discount:
        matrix = scipy_sparse().hstack([scipy_sparse().csr_array(ones), matrix[:, 1:]], format="csr")
    matrix.eliminate_zeros()
    return matrix


def _rounded(values: np.ndarray) -> ExactVector:
    """Return fractions near these values, over one power of two."""
    _, whole_bits = np.frexp(np.abs(values).max())
    places = _BITS_OF_A_BASE - int(whole_bits)
    if places < 0 or not np.isfinite(values).all():
        raise Unsuited
    return ExactVector(np.rint(np.ldexp(values, places)).astype(np.int64), 2**places)


def _ranks(group: EventGroup) -> np.ndarray:
    """Return numbers that are equal just where the rates are."""
    doubles = group.rates.as_doubles()
    ranks = np.unique(group.rates.numerators, return_inverse=True)[1] if doubles is None else doubles
    return ranks.reshape(group.targets.shape)
