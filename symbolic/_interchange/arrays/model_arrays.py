"""`ModelArrays`: the matrices and the rewards of a model, read and checked."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symbolic._input import InputError, choose, labels_of, quote, require_one_order, warn

from .containers import labels_in, read_array, read_by_second_axis, without_any_labels
from .labelled import Axis, Label, LabelledArray
from .layouts import LAYOUTS, Layout, LayoutName, arrange_matrices, arrange_rewards, spread_over_pairs
from .rewards import Rewards
from .rows import MatrixRows, mend_generators, mend_probabilities, require_finite_entries

_MATRICES, _REWARDS = "the transitions", "the rewards"


class ModelArrays(NamedTuple):
    """The pair of the state s and the choice a has the number s × width + a.

    Attributes:
        pairs, targets, rates: The positive entries off the diagonal, pair after pair.
        rewards, is_allowed: For each pair. One that is forbidden has no entries, and the reward 0.
        states, choices: Their labels: words, or else whole numbers in rising order.
        notes: What the user is to be warned of.
    """

    has_choices: bool
    pairs: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    rewards: np.ndarray
    is_allowed: np.ndarray
    states: tuple[Label, ...]
    choices: tuple[Label, ...]
    notes: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.states)

    @property
    def width(self) -> int:
        return len(self.choices)


@dataclass(frozen=True)
class GivenArrays:
    """The arguments of `from_generators` or `from_probabilities`."""

    matrices: object
    rewards: object
    is_discrete: bool
    layout: LayoutName | None = None
    s_indices: object = None
    a_indices: object = None

    @property
    def has_pairs(self) -> bool:
        return self.s_indices is not None or self.a_indices is not None

    @property
    def may_go_by_places(self) -> bool:
        """Generators without a layout were once read by their places alone, and such calls keep their meaning."""
        return not self.is_discrete and self.layout is None and not self.has_pairs


def read_model_arrays(given: GivenArrays) -> ModelArrays:
    """Return the arrays of a model, and warn of what was mended or had to be assumed."""
    if given.layout is not None:
        given = replace(given, layout=choose("layout", given.layout, *LAYOUTS))  # type: ignore[arg-type]
    try:
        arrays = _read(given)
    except InputError as refusal:
        by_places = _read_by_places(given, refusal) if given.may_go_by_places else None
        if by_places is None:
            raise _with_other_layouts(given, refusal) from None
        arrays = by_places
    for note in arrays.notes:
        warn(UserWarning(note))
    return arrays


def _read(given: GivenArrays) -> ModelArrays:
    notes: list[str] = []
    matrices = (read_array if given.layout == "quantecon" else read_by_second_axis)(_MATRICES, given.matrices)
    rewards = None if given.rewards is None else read_array(_REWARDS, given.rewards)
    layout = LAYOUTS[given.layout or "sleepwake"]
    if given.has_pairs:
        layout = LAYOUTS["quantecon"]
        matrices, rewards = _from_pairs(given, matrices, rewards)
        notes += _notes_on_the_columns(matrices)
    has_choices = len(matrices.axes) == 3
    matrices = arrange_matrices(matrices, layout)
    if given.may_go_by_places and (from_zero := _read_from_zero(given, matrices.axes[0])) is not None:
        return from_zero
    if rewards is not None and given.may_go_by_places:
        rewards = _flatten(rewards, matrices)
    arranged = None if rewards is None else arrange_rewards(rewards, matrices, layout, has_choices)

    if given.layout is None and not given.has_pairs:
        is_a_cube = np.ndim(given.matrices) == 3 if isinstance(given.matrices, np.ndarray) else False
        is_a_cube &= matrices.shape[0] == matrices.shape[1] > 1
        if is_a_cube or (arranged is not None and arranged.could_be_transposed):
            notes.append(_note_on_a_square(layout))

    rising = [_in_rising_order(axis) for axis in matrices.axes]
    matrices = _along(matrices, rising)
    if arranged is not None:
        arranged = arranged._replace(array=_along(arranged.array, rising))
    rows = MatrixRows.of(matrices, has_choices)
    by_pair = Rewards(arranged, rows, _has_a_row(matrices))
    if not by_pair.is_allowed.all():
        rows = rows.only(by_pair.is_allowed[rows.pairs])
    require_finite_entries(rows)
    moves = (mend_probabilities if given.is_discrete else mend_generators)(rows, by_pair.is_allowed, notes.append)

    return ModelArrays(
        has_choices,
        moves.pairs,
        moves.targets,
        moves.values,
        by_pair.by_pair(moves, given.is_discrete),
        by_pair.is_allowed,
        tuple(rows.states.keys),
        tuple(rows.choices.keys),
        tuple(notes),
    )


def _from_pairs(
    given: GivenArrays, matrices: LabelledArray, rewards: LabelledArray | None
) -> tuple[LabelledArray, LabelledArray | None]:
    if given.layout not in (None, "quantecon"):
        raise InputError('s_indices and a_indices belong to layout="quantecon"')
    parts = (given.matrices, given.rewards, given.s_indices, given.a_indices)
    require_one_order("the state-action pairs", [axes[0] for axes in map(labels_of, parts) if axes])
    if len(matrices.axes) != 2:
        raise InputError(f"with s_indices, {_MATRICES} need a row for each pair and a column for each state")
    matrices = spread_over_pairs(matrices, given.s_indices, given.a_indices)
    states, _, columns = matrices.axes
    if columns.labels is None and states.fits(columns) and states.size < columns.size:
        absent = min(set(columns.keys) - set(states.keys))
        raise InputError(f"the state {absent} is not in s_indices, and so has no choice: give it one")
    if rewards is not None and rewards.shape[1:] == (1,):
        rewards = rewards.with_axes([0])
    return matrices, None if rewards is None else spread_over_pairs(rewards, given.s_indices, given.a_indices)


def _notes_on_the_columns(matrices: LabelledArray) -> list[str]:
    """Words in s_indices come in one order, and sort in another. Columns without labels could have either."""
    states, _, columns = matrices.axes
    words = [label for label in states.keys if isinstance(label, str)]
    if columns.labels is not None or words == sorted(words):
        return []
    return [
        f"the columns are taken to be the states {quote(list(states.keys))}, in the order of s_indices: "
        "to say which is which, give a DataFrame whose columns have these labels"
    ]


def _flatten(rewards: LabelledArray, matrices: LabelledArray) -> LabelledArray:
    """Return rewards that lie on a grid of the states as a vector, or as one for each choice."""
    size, width, _ = matrices.shape
    if len(rewards.squeeze().axes) < 2 or any(axis.labels is not None for axis in rewards.axes):
        return rewards
    for kept in (0, 1):
        grid = rewards.shape[kept:]
        if len(grid) > 1 and math.prod(grid) == size and rewards.shape[:kept] == (width,)[:kept]:
            places = (*rewards.places[:kept], np.ravel_multi_index(rewards.places[kept:], grid))
            return rewards._replace(axes=(*rewards.axes[:kept], Axis(size)), places=places)
    return rewards


def _in_rising_order(axis: Axis) -> Axis:
    """Whole numbers rise. Beside a word, a number is a word too."""
    is_whole = axis.labels is not None and all(isinstance(label, int) for label in axis.labels)
    return Axis(axis.size, tuple(sorted(axis.keys))) if is_whole else axis


def _along(array: LabelledArray, wholes: list[Axis]) -> LabelledArray:
    """An axis that the array does not depend on stays as it is."""
    axes = [own if own.labels is None else whole for own, whole in zip(array.axes, wholes, strict=True)]
    return array.match(axes, ["states", "choices", "states"])


def _has_a_row(matrices: LabelledArray) -> np.ndarray:
    has_a_row = np.full(matrices.shape[:2], not matrices.lists_its_zeros)
    if matrices.lists_its_zeros:
        has_a_row[matrices.places[:2]] = True
    return has_a_row.ravel()


def _read_from_zero(given: GivenArrays, states: Axis) -> ModelArrays | None:
    """Return the arrays with s from 0, if other whole numbers label the states and the call can be read by places."""
    if not all(isinstance(label, int) for label in states.keys) or list(states.keys) == list(range(states.size)):
        return None
    plain = _without_labels(given)
    if plain is None:
        return None
    note = (
        f"s counts the states from 0, and not by their labels {quote(list(states.keys))}: "
        'for s to take those values, give layout="sleepwake"'
    )
    arrays = _read(plain)
    return arrays._replace(notes=(note, *arrays.notes))


def _without_labels(given: GivenArrays) -> GivenArrays | None:
    """Return the call with plain arrays for its tables. It is None if the labels show that their order is unsafe."""
    of_the_states, of_the_rewards = labels_in(given.matrices), labels_in(given.rewards)
    if not of_the_states and not of_the_rewards:
        return None
    table = labels_of(given.rewards)
    if len(table) == 2 and len(table[0]) == len(table[1]) > 1:
        counting = list(range(len(table[0])))
        if table[1] not in (of_the_states or [counting]) and not table[0] == table[1] == counting:
            return None
    with contextlib.suppress(InputError):
        require_one_order("the states", [*of_the_states, *of_the_rewards])
        matrices = without_any_labels(_MATRICES, given.matrices)
        return replace(given, matrices=matrices, rewards=without_any_labels(_REWARDS, given.rewards))
    return None


def _read_by_places(given: GivenArrays, refusal: InputError) -> ModelArrays | None:
    """Return the arrays of tables whose labels do not match, if their entries make a model as they stand."""
    plain = _without_labels(given)
    with contextlib.suppress(InputError):
        if plain is not None:
            arrays = _read(plain)
            note = f"the entries are taken by their places, and not by their labels, because {refusal}"
            return arrays._replace(notes=(note, *arrays.notes))
    return None


def _note_on_a_square(layout: Layout) -> str:
    return (
        f"with as many choices as states the arrays could be the other way round, and it is assumed that {layout}: "
        'say so with layout="sleepwake", or else give layout="quantecon" or "mdptoolbox"'
    )


def _with_other_layouts(given: GivenArrays, refusal: InputError) -> InputError:
    """Return the refusal, with the layouts in which the arrays do make a model."""
    fitting = [f'layout="{name}" if {LAYOUTS[name]}' for name in _fitting_layouts(given)]
    if not fitting:
        return refusal
    return InputError(f"{str(refusal).partition(': ')[0]}: give {', or '.join(fitting)}")


def _fitting_layouts(given: GivenArrays) -> Iterator[LayoutName]:
    for name in LAYOUTS:
        if name != (given.layout or "sleepwake") and not given.has_pairs:
            with contextlib.suppress(InputError):
                _read(replace(given, layout=name))
                yield name
