"""Which axis of an array is which. A layout spells them with s for the state, a for the choice and t for the target."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from symbolic._input import InputError, nearest, quote

from .entries import exact_entries
from .labelled import Axis, Label, LabelledArray, read_label

LayoutName: TypeAlias = Literal["sleepwake", "quantecon", "mdptoolbox"]

_KINDS = {"s": "states", "a": "choices", "t": "states"}
_NAMES_OF_TOTALS = ("total", "totals", "sum", "all")


class Layout(NamedTuple):
    """The axes of the matrices, which rewards on transitions have too; and those of the rewards of the choices."""

    matrices: str
    rewards: str

    def __str__(self) -> str:
        words = {"s": "state", "a": "choice", "t": "next state"}
        matrices, rewards = (", ".join(words[letter] for letter in axes) for axes in self)
        return f"the matrices go by [{matrices}] and the rewards by [{rewards}]"


LAYOUTS: dict[LayoutName, Layout] = {
    "sleepwake": Layout("ast", "as"),
    "quantecon": Layout("sat", "sa"),
    "mdptoolbox": Layout("ast", "sa"),
}


def arrange_matrices(array: LabelledArray, layout: Layout) -> LabelledArray:
    """Return the matrices by state, choice and target. A single one has one choice."""
    if 0 in array.shape[:1]:
        raise InputError("give a matrix, or a list of them")
    if len(array.axes) not in (2, 3) or 0 in array.shape:
        raise _not_square(array)
    arranged = _in_order(array, layout.matrices if len(array.axes) == 3 else "st", "sat")
    rows, choices, columns = arranged.axes
    states = _states_of(rows, columns)
    if not (rows.fits(states) and columns.fits(states)):
        raise _not_square(array) if None in (rows.labels, columns.labels) else _unequal_labels(array, rows, columns)
    _refuse_totals(array.name, states, columns)
    return arranged.match((states, choices, states), list(_KINDS.values()))


def _states_of(rows: Axis, columns: Axis) -> Axis:
    """The rows name the states, or else the columns do. Their numbers from 0 are no names."""
    if rows.labels is not None:
        return rows
    return rows if columns.fits(rows) else columns


def _refuse_totals(name: str, states: Axis, columns: Axis) -> None:
    """A state that is never entered needs no column, so a row of sums could pass for one."""
    last = states.keys[-1]
    if str(last).lower() in _NAMES_OF_TOTALS and columns.labels is not None and last not in columns.labels:
        raise InputError(f"the row {quote(last)} of {name} has no column, and seems to hold sums: .drop({last!r})")


def _not_square(array: LabelledArray) -> InputError:
    advice = ""
    if len(array.axes) == 2 and array.shape[1] == array.shape[0] + 1:
        header, first = array.axes[1].labels, array.values[array.places[1] == 0]
        counts = range(1, array.shape[0]), range(1, array.shape[0] + 1)
        if [value for value in first.tolist() if value != 0] in map(list, counts):
            advice = ": its first column counts the rows, so drop it, as with index_col=0 or [:, 1:]"
        elif header is not None and all(str(label)[0] in "-.0123456789" for label in header):
            advice = ": if its first row has become the header, read the file with header=None"
    elif len(array.axes) == 2 and array.shape[0] > array.shape[1] > 1:
        advice = ": if it has a row for each state and choice, give s_indices and a_indices"
    return InputError(
        f"a matrix must be square, with a row and a column for each state, and the shape of {array.name} is "
        f"{array.shape}{advice}"
    )


def _unequal_labels(array: LabelledArray, rows: Axis, columns: Axis) -> InputError:
    stranger = next(label for label in columns.keys if label not in set(rows.keys))
    if rows.size != columns.size:
        advice = "give that state a row, or drop the column if it is no state"
    elif set(rows.keys).isdisjoint(columns.keys):
        advice = "label both alike, or if they are in the same order, drop the labels with .to_numpy()"
    else:
        advice = f"spell it as in the rows, which have {quote(next(iter(set(rows.keys) - set(columns.keys))))}"
    return InputError(f"{quote(stranger)} labels a column of {array.name}, and no row: {advice}")


class ArrangedRewards(NamedTuple):
    """`array` goes by state, choice and target, and has one place along an axis that the rewards do not depend on."""

    array: LabelledArray
    axes: str
    could_be_transposed: bool


def arrange_rewards(
    array: LabelledArray, matrices: LabelledArray, layout: Layout, has_choices: bool
) -> ArrangedRewards:
    """Return the rewards along the axes of the matrices. Labels that show their order go before the layout."""
    wholes = dict(zip("sat", matrices.axes, strict=True))
    usual = ["s", layout.rewards, layout.matrices] if has_choices else ["s", "st"]
    transposed = layout.rewards[::-1]

    def names_matched(candidate: LabelledArray, axes: str) -> int:
        """Return how many axes have their labels if they are read so, or −1 if they cannot be."""
        if len(axes) != len(candidate.axes):
            return -1
        pairs = [(axis, wholes[letter]) for axis, letter in zip(candidate.axes, axes, strict=True)]
        if not all(axis.fits(whole) for axis, whole in pairs):
            return -1
        return sum(axis.is_named_in(whole) for axis, whole in pairs)

    squeezed = array.squeeze()
    for candidate in (array, squeezed if squeezed.axes else array.with_axes([None])):
        matched = {axes: names_matched(candidate, axes) for axes in usual}
        other_way = names_matched(candidate, transposed) if has_choices else -1
        axes = transposed if other_way > max(*matched.values(), 0) else max(matched, key=matched.__getitem__)
        if axes == transposed or matched[axes] >= 0:
            along = candidate.match([wholes[letter] for letter in axes], [_KINDS[letter] for letter in axes])
            is_ambiguous = axes == layout.rewards and other_way == matched[axes] and min(along.shape) > 1
            return ArrangedRewards(_in_order(along, axes, "sat"), axes, is_ambiguous)
    raise _misfit(array, matrices, usual)


def _misfit(rewards: LabelledArray, matrices: LabelledArray, usual: list[str]) -> InputError:
    states, choices, _ = matrices.axes
    rewards = rewards.squeeze() if rewards.squeeze().axes else rewards
    shapes = [tuple((choices if letter == "a" else states).size for letter in axes) for axes in usual]
    known = {*states.keys, *choices.keys}
    strangers = [label for axis in rewards.axes for label in axis.labels or () if label not in known]
    if strangers and sorted(rewards.shape) in map(sorted, shapes):
        return InputError(_unknown_label(strangers[0], rewards, matrices))
    return InputError(
        f"the rewards must be a vector of {states.size} entries, or have the shape "
        f"{' or '.join(map(str, shapes[1:]))}, and not {rewards.shape}"
        + (f" with the label {quote(strangers[0])}" if strangers else "")
    )


def _unknown_label(label: Label, rewards: LabelledArray, matrices: LabelledArray) -> str:
    states, choices, _ = matrices.axes
    words = [word for word in (*states.keys, *choices.keys) if isinstance(word, str)]
    close = nearest(str(label), words, cutoff=0.6)
    if close:
        advice = f"the nearest is {quote(close)}"
    else:
        values = "list(rewards.values()) or .to_numpy()"
        advice = f"give the matrices the same labels, or if the order is the same, drop the labels with {values}"
    return f"{quote(label)} is a label of {rewards.name}, and no state or choice of {matrices.name}: {advice}"


def _in_order(array: LabelledArray, axes: str, wanted: str) -> LabelledArray:
    return array.with_axes([axes.index(letter) if letter in axes else None for letter in wanted])


def spread_over_pairs(array: LabelledArray, s_indices: object, a_indices: object) -> LabelledArray:
    """Return an array that has a row for each state-action pair, with the state and the choice as its first axes."""
    (states, state_places), (choices, choice_places) = (
        _indices("s_indices", s_indices),
        _indices("a_indices", a_indices),
    )
    count = len(state_places)
    if len(choice_places) != count or array.shape[:1] != (count,) or len(array.axes) > 2:
        raise InputError(
            f"s_indices, a_indices and {array.name} need an entry or a row for each state-action pair, "
            f"and have the shapes {(count,)}, {(len(choice_places),)} and {array.shape}"
        )
    pairs, repeats = np.unique(state_places * choices.size + choice_places, return_counts=True)
    if len(pairs) < count:
        state, choice = divmod(int(pairs[np.argmax(repeats)]), choices.size)
        raise InputError(f"the state {states.keys[state]} has the choice {choices.keys[choice]} twice: keep one")

    # A pair whose entries are all 0 is not missing.
    empty = np.setdiff1d(np.arange(count), array.places[0])
    zeros = np.zeros(len(empty), dtype=np.intp)
    rows = np.append(array.places[0], empty)
    return array._replace(
        axes=(states, choices, *array.axes[1:]),
        places=(state_places[rows], choice_places[rows], *(np.append(along, zeros) for along in array.places[1:])),
        values=np.append(array.values, exact_entries(zeros) if array.values.dtype == object else zeros),
        lists_its_zeros=True,
    )


def _indices(name: str, written: object) -> tuple[Axis, np.ndarray]:
    """Return the labels among some indices, and the place of each index among those."""
    indices = np.asarray(written) if written is not None else None
    if indices is None or indices.ndim != 1:
        raise InputError("s_indices and a_indices go together, and each is a list with an entry for each pair")
    distinct, firsts, places = np.unique(
        indices.astype(str) if indices.dtype == object else indices, return_index=True, return_inverse=True
    )
    labels = list(map(read_label, distinct.tolist()))
    is_whole = all(isinstance(label, int) for label in labels)
    order = np.argsort(labels if is_whole else firsts)
    return Axis.of(name, [labels[at] for at in order.tolist()]), np.argsort(order)[places]
