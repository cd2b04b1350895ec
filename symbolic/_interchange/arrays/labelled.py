"""`LabelledArray`: the one form that every array takes once it is read, and the matching of its labels."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

import numpy as np

from symbolic._input import InputError, quote

Label: TypeAlias = int | str

_WHOLE_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0*)?")


def read_label(written: object) -> Label:
    """Return a whole number, or else a word. In a file the rows' labels are numbers, where the columns' are text."""
    if isinstance(written, tuple):
        return f"({', '.join(str(read_label(part)) for part in written)})"
    text = " ".join(unicodedata.normalize("NFC", str(written)).split())
    if isinstance(written, str | Real) and (whole := _WHOLE_NUMBER.fullmatch(text)):
        return int(whole[1])
    return int(written) if isinstance(written, Integral) and not isinstance(written, bool) else text


class Axis(NamedTuple):
    """One axis of an array.

    Attributes:
        labels: None where only the places count.
        is_numbered: Whether it has the numbers from 0 that pandas gives by default. They count as labels only against
            the same numbers.
        has_one_order: False if the parts of the array list the labels in different orders.
    """

    size: int
    labels: tuple[Label, ...] | None = None
    is_numbered: bool = False
    has_one_order: bool = True

    @staticmethod
    def of(name: str, written: Iterable[object]) -> "Axis":
        """Return the axis with these labels."""
        labels = tuple(map(read_label, written))
        if "" in labels or "nan" in labels:
            raise InputError(
                f"a label is missing in {name}: fill it in, or leave that row out, as with .dropna(how='all'), "
                "or with skiprows= for the lines above a file's header"
            )
        if len(set(labels)) < len(labels):
            raise InputError(f"the label {quote(max(labels, key=labels.count))} comes twice in {name}: rename one")
        return Axis(len(labels), labels)

    @property
    def keys(self) -> Sequence[Label]:
        """The labels, or else the numbers of the places."""
        return range(self.size) if self.labels is None else self.labels

    def is_named_in(self, whole: "Axis") -> bool:
        """Return whether both have labels, and the other has all of these."""
        return self.labels is not None and whole.labels is not None and set(self.labels) <= set(whole.labels)

    def fits(self, whole: "Axis") -> bool:
        """Return whether it can stand for the same things as another axis, or for some of them."""
        return self.size == whole.size if self.labels is None else set(self.labels) <= set(whole.keys)


class LabelledArray(NamedTuple):
    """Some entries of an array, each with its place along each axis. The others are 0.

    Attributes:
        name: For messages.
        lists_its_zeros: Whether all that was given is among the entries, as in a dict, so that the rest is missing.
        resolution: The spacing, near 1, of the least precise floats that it came in.
    """

    name: str
    axes: tuple[Axis, ...]
    places: tuple[np.ndarray, ...]
    values: np.ndarray
    lists_its_zeros: bool = False
    resolution: float = float(np.finfo(float).eps)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    def with_axes(self, order: Sequence[int | None]) -> "LabelledArray":
        """Return the array with some of its axes, in this order. None is a new axis of one place."""
        nowhere = np.broadcast_to(np.intp(0), len(self.values))
        return self._replace(
            axes=tuple(Axis(1) if at is None else self.axes[at] for at in order),
            places=tuple(nowhere if at is None else self.places[at] for at in order),
        )

    def squeeze(self) -> "LabelledArray":
        """Return the array without its axes of one place."""
        return self.with_axes([at for at, axis in enumerate(self.axes) if axis.size != 1])

    def match(self, wholes: Sequence[Axis], kinds: Sequence[str]) -> "LabelledArray":
        """Return the array along other axes, which its own must fit. `kinds` says what each is of, such as states."""
        places = []
        for axis, own, whole, kind in zip(self.axes, self.places, wholes, kinds, strict=True):
            new = self._new_places(axis, whole, kind)
            places.append(own if new is None else new[own])
        return self._replace(axes=tuple(wholes), places=tuple(places))

    def _new_places(self, axis: Axis, whole: Axis, kind: str) -> np.ndarray | None:
        if axis.labels == whole.labels:
            return None
        if axis.labels is None and not (axis.is_numbered and set(whole.keys) == set(axis.keys)):
            if not whole.has_one_order:
                raise InputError(
                    f"the {kind} are labelled in two orders, and have no labels in {self.name}: give them there too"
                )
            return None
        place_of = {label: place for place, label in enumerate(whole.keys)}
        if axis.size < whole.size and not self.lists_its_zeros:
            absent = next(label for label in whole.keys if label not in set(axis.keys))
            raise InputError(f"{quote(absent)} is one of the {kind}, and is missing in {self.name}: add it")
        return np.array([place_of[label] for label in axis.keys], dtype=np.intp)
