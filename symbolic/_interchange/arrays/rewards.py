"""The reward of each state-action pair, and the pairs that are forbidden."""

import math

import numpy as np

from symbolic._input import InputError, quote

from .entries import exact_vector, non_finite_part
from .labelled import LabelledArray
from .layouts import ArrangedRewards
from .rows import MatrixRows

_MOST_DISTINCT_DOUBLES = 5_000  # that are read as fractions, for the mean reward of a transition


class Rewards:
    """The rewards as they were given: by state, by state and choice, or by transition.

    Attributes:
        is_allowed: Whether each pair may be chosen. A reward of −inf forbids it, and so does a dict that lacks it.
    """

    def __init__(self, given: ArrangedRewards | None, rows: MatrixRows, has_a_row: np.ndarray) -> None:
        self._rows = rows
        self._on_transitions = given.array if given is not None and "t" in given.axes else None
        self._by_pair = np.zeros(rows.count, dtype=np.int64)
        self.is_allowed = has_a_row
        if self._on_transitions is not None:
            self.is_allowed = has_a_row & ~self._forbidden_by_transitions(self._on_transitions)
        elif given is not None:
            self._read_by_pair(given, has_a_row)

        has_a_choice = self.is_allowed.reshape(-1, rows.choices.size).any(axis=1)
        if not has_a_choice.all():
            state = quote(rows.states.keys[int(np.argmin(has_a_choice))])
            raise InputError(
                f"the state {state} has no choice that is allowed, since each has the reward -inf or no row: "
                "give it one, which may stay there and earn 0"
            )

    def _read_by_pair(self, given: ArrangedRewards, has_a_row: np.ndarray) -> None:
        array, shape = given.array, (self._rows.states.size, self._rows.choices.size)
        values = np.zeros(array.shape[:2], dtype=array.values.dtype)
        values[array.places[:2]] = array.values
        is_given = np.full(values.shape, not array.lists_its_zeros)
        is_given[array.places[:2]] = True
        values, is_given = np.broadcast_to(values, shape).ravel(), np.broadcast_to(is_given, shape).ravel()

        marks = non_finite_part(values)
        self.is_allowed = has_a_row & (marks != -math.inf)
        lacks_a_row = ~has_a_row & is_given & np.isfinite(marks)
        if "a" in given.axes and lacks_a_row.any():
            row = self._rows.row_text(int(np.argmax(lacks_a_row)))
            raise InputError(
                f"{row} is missing, and has a reward: add the row, or forbid the choice by a reward of -inf"
            )
        is_unusable = self.is_allowed & ~(is_given & np.isfinite(marks))
        if is_unusable.any():
            pair = int(np.argmax(is_unusable))
            raise self._not_finite(pair, marks[pair] if is_given[pair] else math.nan)
        self._by_pair = np.where(self.is_allowed, values, 0)

    def _not_finite(self, pair: int, value: float) -> InputError:
        rows = self._rows
        state, choice = divmod(pair, rows.choices.size)
        where = f"the state {quote(rows.states.keys[state])}"
        where += f" with the choice {quote(rows.choices.keys[choice])}" * rows.has_choices
        if value == math.inf:
            return InputError(
                f"a reward must be finite, and is inf in {where}: rewards are maximised, so give costs a minus sign"
            )
        forbidding = ", or -inf to forbid the choice there" * rows.has_choices
        return InputError(f"the reward is missing or NaN in {where}: give a number{forbidding}")

    def _forbidden_by_transitions(self, array: LabelledArray) -> np.ndarray:
        """A reward of −inf counts on a transition that can happen, or throughout its row."""
        rows = self._rows
        is_infinite = non_finite_part(array.values) == -math.inf
        if not is_infinite.any():
            return np.zeros(rows.count, dtype=bool)
        pairs = array.places[0] * rows.choices.size + array.places[1]
        is_forbidden = np.bincount(pairs[is_infinite], minlength=rows.count) == rows.states.size
        is_forbidden[rows.pairs[non_finite_part(self._at(rows.pairs, rows.targets)) == -math.inf]] = True
        return is_forbidden

    def _at(self, pairs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return the rewards of some transitions."""
        array, rows = self._on_transitions, self._rows
        assert array is not None
        keys = (array.places[0] * rows.choices.size + array.places[1]) * rows.states.size + array.places[2]
        order = np.argsort(keys, kind="stable")
        wanted = pairs * rows.states.size + targets
        keys, values = np.append(keys[order], -1), np.append(array.values[order], 0)
        places = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[places] == wanted, values[places], 0)

    def by_pair(self, moves: MatrixRows, is_discrete: bool) -> np.ndarray:
        """Return each pair's mean reward in a step, or in a unit of time. `moves` has no diagonal."""
        if self._on_transitions is None:
            return self._by_pair
        every = np.arange(moves.count)
        may_stay = self.is_allowed & (self._rows.diagonal() != 0) if is_discrete else self.is_allowed
        of_staying = np.where(may_stay, self._at(every, every // moves.choices.size), 0)
        of_moving = self._at(moves.pairs, moves.targets)
        for pairs, values in ((every, of_staying), (moves.pairs, of_moving)):
            marks = non_finite_part(values)
            if not np.isfinite(marks).all():
                at = int(np.argmin(np.isfinite(marks)))
                raise self._not_finite(int(pairs[at]), marks[at])
        if not is_discrete and (of_staying != 0).any():
            raise InputError(
                "in continuous time the rewards of transitions need 0 on their diagonal, since to stay is no "
                "transition: set it to 0, or give a rate of reward for each state and choice"
            )
        return _mean_rewards(moves, of_staying, of_moving)


def _mean_rewards(moves: MatrixRows, of_staying: np.ndarray, of_moving: np.ndarray) -> np.ndarray:
    """Return the reward of staying, and what each move earns beyond it. Many different doubles are summed as such."""
    vectors = (moves.values, of_staying, of_moving)
    if all(vector.dtype != object for vector in vectors) and any(map(_has_many_doubles, vectors)):
        chances = moves.values.astype(np.longdouble)
        return (moves.sums(chances * of_moving) + (1 - moves.sums(chances)) * of_staying).astype(float)
    rates, staying, moving = map(exact_vector, vectors)
    starts = np.flatnonzero(np.diff(moves.pairs, prepend=-1))
    beyond = (rates * (moving - staying[moves.pairs])).summed(starts)
    return (staying + beyond.spread(moves.pairs[starts], moves.count)).values()


def _has_many_doubles(values: np.ndarray) -> bool:
    samples = (values[: 4 * _MOST_DISTINCT_DOUBLES], values)
    return values.dtype.kind == "f" and any(len(np.unique(sample)) > _MOST_DISTINCT_DOUBLES for sample in samples)
