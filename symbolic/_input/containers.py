"""Containers that are read by position. A table's labels and a mapping's keys are never taken for entries."""

from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Integral

import numpy as np
import sympy

from .errors import InputError
from .values import quote, refuse_masked


def in_order(name: str, written: object) -> object:
    """Return a sequence or a matrix whose entries count by their places. Refuse one that has no such order."""
    if isinstance(written, Set | sympy.Set):
        raise InputError(f"{name} cannot be a set, which has no order: give a list")
    if isinstance(written, bytes | bytearray):
        raise InputError(f"{name} must be a list, not {quote(written)}")
    if isinstance(written, Mapping) and not hasattr(written, "toarray"):  # one of SciPy's matrices is a dict
        raise InputError(f"{name} cannot be a mapping: give a list of its values, in their order")
    for labels in labels_of(written):
        if _are_numbers_out_of_order(labels):
            raise InputError(
                f"the labels of {name} are out of order, {quote(labels)}: sort by them, or drop them with .to_numpy()"
            )
    return without_labels(name, written)


def without_labels(name: str, written: object) -> object:
    """Return the entries of a DataFrame or a Series as an array, and anything else as it is."""
    refuse_masked(name, written)
    if not hasattr(written, "to_numpy"):
        return written
    if hasattr(written, "isna") and np.any(np.asarray(written.isna())):
        raise InputError(f"{name} has missing entries: fill them, as with .fillna(0)")
    if hasattr(written, "columns") and hasattr(written, "items") and len(set(getattr(written, "dtypes", ()))) > 1:
        # One type for all the columns would round some of them.
        return np.array([list(column.to_numpy()) for _, column in written.items()], dtype=object).T
    return written.to_numpy()


def labels_of(written: object) -> list[list[Hashable]]:
    """Return the labels along each axis of a DataFrame or a Series. Anything else has none."""
    return [list(axis) for axis in getattr(written, "axes", ())] if hasattr(written, "iloc") else []


def require_one_order(what: str, axes: Iterable[list[Hashable]]) -> None:
    """Refuse axes that stand for the same things, if they list the same labels in different orders."""
    orders: dict[frozenset[str], list[str]] = {}
    for axis in axes:
        labels = list(map(str, axis))  # read from a file, the rows' labels are numbers and the columns' are text
        first = orders.setdefault(frozenset(labels), labels)
        if first != labels:
            raise InputError(f"{what} are labelled in two orders, {quote(first)} and {quote(labels)}: use one")


def _are_numbers_out_of_order(labels: list) -> bool:
    """A label counts as a number if it is a whole one, or a tuple of them as a state is."""
    parts = (part for label in labels for part in (label if isinstance(label, tuple) else (label,)))
    return all(isinstance(part, Integral) for part in parts) and labels != sorted(labels)
