"""Reads any container of numbers as a `LabelledArray`."""

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
import sympy

from symbolic._formula import Formula
from symbolic._input import InputError, in_order, is_number_text, labels_of, quote

from .entries import as_objects, join_entries, read_entries
from .labelled import Axis, LabelledArray, read_label


def read_array(name: str, written: Any) -> LabelledArray:
    """Return an array of any number of axes. A list or a dict of arrays has one more than they have."""
    if isinstance(written, os.PathLike) or (isinstance(written, str) and written.lower().endswith(".csv")):
        raise InputError(f"{name} cannot be a file's name: read it first, as with pandas.read_csv(path, index_col=0)")
    written = written.expr if isinstance(written, Formula) else written
    if isinstance(written, sympy.MatrixBase):
        entries = written.todok()
        places = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
        return _from_entries(name, written.shape, places, as_objects(list(entries.values())))
    if hasattr(written, "tocoo"):
        sparse = written.tocoo(copy=True)
        sparse.sum_duplicates()
        return _from_entries(name, sparse.shape, sparse.coords, sparse.data)
    if hasattr(written, "iloc"):
        return _read_pandas(name, written)
    if isinstance(written, Mapping):
        return _stack(name, Axis.of(name, written), list(written.values()))
    if isinstance(written, Set | sympy.Set | bytes | bytearray):
        in_order(name, written)  # which refuses them
    if isinstance(written, sympy.NDimArray):
        return read_array(name, written.tolist())
    if np.ma.is_masked(written):
        raise InputError(
            f"there are masked entries in {name}: fill them, with .filled(0), "
            "or with .filled(-numpy.inf) for the rewards of forbidden choices"
        )
    if hasattr(written, "__array__") or hasattr(written, "to_numpy"):
        return _read_numpy(name, np.asarray(written.to_numpy() if hasattr(written, "to_numpy") else written))
    if _is_a_container(written):
        parts = list(written)
        return _stack(name, Axis(len(parts)), parts)
    return _from_entries(name, (), (), as_objects([written]))


def read_by_second_axis(name: str, written: object) -> LabelledArray:
    """Return the same as `read_array`. The entries of a stack of NumPy's matrices come by row, which saves a sort."""
    if type(written) is np.ndarray and written.ndim == 3 and written.dtype != object:
        return _read_numpy(name, written.swapaxes(0, 1)).with_axes([1, 0, 2])
    if isinstance(written, list | tuple) and all(type(part) is np.ndarray for part in written):
        kinds = {(part.shape, part.dtype) for part in written}
        if len(kinds) == 1 and written[0].ndim == 2 and written[0].dtype != object:
            return _read_numpy(name, np.stack(written, axis=1)).with_axes([1, 0, 2])
    return read_array(name, written)


def without_any_labels(name: str, written: object) -> object:
    """Return tables as plain arrays, alone or in a list. Labels that are plainly out of order are refused."""
    if isinstance(written, list | tuple):
        return [without_any_labels(name, part) if _is_a_container(part) else part for part in written]
    return in_order(name, written)


def labels_in(written: object) -> list[list[Any]]:
    """Return the labels along each axis of a table, or of each table in a list."""
    if isinstance(written, list | tuple):
        return [axis for part in written if _is_a_container(part) for axis in labels_in(part)]
    return labels_of(written)


def _is_a_container(written: object) -> bool:
    if isinstance(written, sympy.MatrixBase | Formula) or hasattr(written, "tocoo"):
        return True
    return isinstance(written, Iterable) and not isinstance(written, str) and getattr(written, "ndim", 1) > 0


def _from_entries(name: str, shape: Iterable[int], places: Iterable[np.ndarray], values: np.ndarray) -> LabelledArray:
    indices = tuple(along.astype(np.intp, copy=False) for along in places)
    array = LabelledArray(name, tuple(map(Axis, shape)), indices, read_entries(name, values))
    is_narrow = values.dtype in (np.float32, np.float16)
    return array._replace(resolution=float(np.finfo(values.dtype).eps)) if is_narrow else array


def _read_numpy(name: str, array: np.ndarray, lists_its_zeros: bool = False) -> LabelledArray:
    if array.dtype == object and array.size and _is_a_container(array.flat[0]):
        return _stack(name, Axis(len(array)), list(array))
    if not array.ndim:
        return _from_entries(name, (), (), array.reshape(1))
    if lists_its_zeros or array.dtype.kind not in "biuf" or np.count_nonzero(array) == array.size:
        places = np.indices(array.shape, dtype=np.intp).reshape(array.ndim, array.size)
        return _from_entries(name, array.shape, places, array.flatten())._replace(lists_its_zeros=lists_its_zeros)
    nonzero = np.nonzero(array)
    return _from_entries(name, array.shape, nonzero, array[nonzero])


def _read_pandas(name: str, table: Any) -> LabelledArray:
    axes = tuple(_pandas_axis(name, index) for index in table.axes)
    if table.ndim == 1:
        return _stack(name, axes[0], list(table.to_numpy()))
    if len(table) and not len(table.columns):
        raise InputError(f"there is no column in {name}: read the file with its separator, as in sep=';' or sep='\\t'")
    _refuse_a_column_of_labels(name, table)
    if len(set(table.dtypes)) <= 1:
        return _read_numpy(name, table.to_numpy(), lists_its_zeros=True)._replace(axes=axes)
    # One type for all the columns would round some of them.
    columns = [_read_numpy(name, column.to_numpy(), lists_its_zeros=True) for _, column in table.items()]
    return _join(name, axes[1], columns).with_axes([1, 0])._replace(axes=axes)


def _pandas_axis(name: str, index: Any) -> Axis:
    if index.name is None and index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index))):
        return Axis(len(index), is_numbered=True)
    return Axis.of(name, index)


def _refuse_a_column_of_labels(name: str, table: Any) -> None:
    if len(table.columns) < 2 or not len(table):
        return
    header, *others = table.columns
    first = [read_label(cell) for cell in table.iloc[:, 0].tolist()]
    has_words = all(isinstance(cell, str) and not is_number_text(cell.replace(",", ".")) for cell in first)
    has_text_beside = any(kind.kind == "O" for kind in table.dtypes.iloc[1:])
    repeats_the_header = isinstance(header, str) and len(first) > 1 and set(first) == set(map(read_label, others))
    is_unindexed = _pandas_axis(name, table.index).is_numbered
    if str(header).startswith("Unnamed: 0") or (
        is_unindexed and (repeats_the_header or (has_words and not has_text_beside))
    ):
        raise InputError(
            f"the first column of {name}, {quote(header)}, holds labels: read the file with index_col=0, "
            f"or use .set_index({header!r})"
        )


def _stack(name: str, axis: Axis, parts: list[object]) -> LabelledArray:
    """Return the array that has these parts along its first axis."""
    is_keyed = axis.labels is not None
    if set(map(type, parts)) <= {float, int} or not any(map(_is_a_container, parts)):
        if any(part is np.ma.masked for part in parts):
            raise InputError(f"there are masked entries in {name}: fill them")
        return _read_numpy(name, as_objects(parts), lists_its_zeros=True)._replace(axes=(axis,))
    if not is_keyed and _are_plain_rows(parts):
        return _read_numpy(name, np.array(parts, dtype=object))._replace(axes=(axis, Axis(len(parts[0]))))  # type: ignore[arg-type]
    return _join(name, axis, [read_array(name, part) for part in parts])


def _are_plain_rows(parts: list[Any]) -> bool:
    if not all(type(row) is list and len(row) == len(parts[0]) for row in parts):
        return False
    return {type(entry) for row in parts for entry in row} <= {float, int}


def _join(name: str, axis: Axis, parts: list[LabelledArray]) -> LabelledArray:
    if len({len(part.axes) for part in parts}) > 1:  # as a column vector beside a list
        parts = [part.squeeze() for part in parts]
    if len({len(part.axes) for part in parts}) > 1:
        raise InputError(f"the parts of {name} have different numbers of axes: make them alike")
    inner = [_common_axis(name, axes) for axes in zip(*(part.axes for part in parts), strict=True)]
    parts = [_with_an_entry(part.match(inner, ["states"] * len(inner))) for part in parts]
    first = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return LabelledArray(
        name,
        (axis, *inner),
        (first, *map(np.concatenate, zip(*(part.places for part in parts), strict=True))),
        join_entries([part.values for part in parts]),
        all(part.lists_its_zeros for part in parts),
        max(part.resolution for part in parts),
    )


def _with_an_entry(part: LabelledArray) -> LabelledArray:
    """An empty dict is a row of zeros, and no missing row."""
    if len(part.values) or len(part.axes) != 1 or not part.axes[0].size or not part.lists_its_zeros:
        return part
    return part._replace(places=(np.zeros(1, dtype=np.intp),), values=np.zeros(1, dtype=np.int64))


def _common_axis(name: str, axes: Sequence[Axis]) -> Axis:
    """Return the axis with the labels of all these, in the order in which they come."""
    orders = list(dict.fromkeys(axis.labels for axis in axes if axis.labels is not None))
    if orders:
        labels = tuple(dict.fromkeys(label for order in orders for label in order))
        place_of = {label: place for place, label in enumerate(labels)}
        agree = all(list(order) == sorted(order, key=place_of.__getitem__) for order in orders)
        common = Axis(len(labels), labels, has_one_order=agree and all(axis.has_one_order for axis in axes))
    else:
        common = axes[0]._replace(is_numbered=any(axis.is_numbered for axis in axes))
    other = next((axis for axis in axes if not axis.fits(common)), None)
    if other is not None:
        raise InputError(
            f"the parts of {name} have different lengths, {common.size} and {other.size}: give each the same states"
        )
    return common
