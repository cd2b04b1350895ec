"""From a Formula to a function of named arguments."""

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy

from symbolic import Formula, InputError
from symbolic._formula import read_for
from symbolic._names import named_values, python_name
from symbolic._values import Value, as_expression, quote

from ._arithmetic import Arithmetic, Undecided
from ._doubles import TOLERANCE, Doubles
from ._precision import Precision, Size, read_precision, settle_quietly, warn_of
from ._program import Program
from ._wide import Wide

MAX_POINTS = 10_000_000
MAX_GENERAL_SIZE = 5_000
_FEW_POINTS = 32  # up to here balls are as fast as arrays
_CHUNK_ENTRIES = 4_000_000


def lambdify(formula: Any, precision: Precision = "float") -> "NumericFunction":
    """A function that evaluates a Formula, or a SymPy expression, to the promise of this precision."""
    if isinstance(formula, sympy.MatrixBase) and formula.is_square and formula.rows > 1:
        formula = Formula("x", sympy.ImmutableSparseMatrix(formula), _labels=tuple(map(str, range(formula.rows))))
    elif isinstance(formula, sympy.MatrixBase) and 1 in formula.shape:
        formula = Formula("x", sympy.ImmutableMatrix(list(formula)), _labels=("x",) * len(formula))
    elif isinstance(formula, sympy.Expr) and not formula.is_Matrix:
        formula = Formula("x", formula)
    if not isinstance(formula, Formula):
        raise InputError(f"lambdify takes a Formula, such as chain.profit(), not {type(formula).__name__}")
    return NumericFunction(formula, read_precision(precision))


class NumericFunction:
    """Call it with a value or an array for each of its `parameters`, by name.

    Arrays broadcast, and the axes of a vector or a matrix come last. It also takes parameters that the
    formula does not depend on. It pickles.
    """

    def __init__(self, formula: Formula, precision: Precision) -> None:
        self._formula, self._precision = formula, precision
        self._indices = formula._indices()
        self._program = Program(formula)

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(python_name(symbol.name) for symbol in self._formula.parameters)

    def __repr__(self) -> str:
        return f"<{self._formula._title}({', '.join(self.parameters)}) at precision {self._precision}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericFunction, (self._formula, self._precision)

    def __call__(self, *values: Any, **named: Any) -> Any:
        given = self._formula._by_symbol(named_values(values, named))
        levels = self._formula._levels
        every_level = levels is not None and levels.value not in given
        if levels and every_level:
            given[levels.value] = 0
        if missing := [symbol for symbol in self._formula.parameters if symbol not in given]:
            raise InputError(f"no value for {', '.join(python_name(symbol.name) for symbol in missing)}")
        points = _Points(given, self._indices)
        self._check(points)
        entries, concerns = self._entries(points, self._at_every_level if every_level else self._program)
        warn_of(concerns)
        return self._shaped(entries, points.shape, every_level)

    @functools.cached_property
    def _at_every_level(self) -> Program:
        return Program(self._formula, every_level=True)

    @functools.cached_property
    def _slacks(self) -> tuple[list[sympy.Symbol], Any]:
        """How far inside each of its bounds a point lies."""
        bounds = self._formula._context.bounds
        slacks = [bound.value - bound.low for bound in bounds]
        slacks += [bound.high - bound.value for bound in bounds if bound.high is not None]
        slacks = [
            slack for slack in slacks if slack.free_symbols and slack.free_symbols <= set(self._formula.parameters)
        ]
        symbols = list(sympy.Tuple(*slacks).free_symbols)
        return symbols, sympy.lambdify(symbols, slacks, "numpy", dummify=True)

    def _check(self, points: "_Points") -> None:
        """Read the extreme points in full: if any point is out of range, one of them is."""
        suspects = points.extremes()
        if points.count > 1 and self._formula._context.bounds:
            symbols, slacks = self._slacks
            with np.errstate(all="ignore"):
                suspects |= {int(np.argmin(slack)) for slack in slacks(*map(points.doubles, symbols))}
        for place in suspects:
            self._formula._context.at({symbol: as_expression(points.value(symbol, place)) for symbol in points.symbols})

    def _entries(self, points: "_Points", program: Program) -> tuple[np.ndarray, set[str]]:
        """An array with a row a point."""
        table = _Rows(points.count, float if self._precision == "float" else object, len(self._formula._entries()))
        concerns: set[str] = set()
        for places in points.alike(max(64, min(2**15, _CHUNK_ENTRIES // (len(self._formula.definitions) + 1)))):
            if self._precision == "float" and len(places) > _FEW_POINTS:
                doubles, sure = self._in_doubles(program, points, places)
                if sure.any():
                    table.put(places[sure], doubles[sure])
                    concerns |= {"overflowed"} if np.isinf(doubles[sure]).any() else set()
                places = places[~sure]
            for place in places.tolist():
                row, raised = self._at_point(
                    program, [points.value(symbol, place) for symbol in self._formula.parameters]
                )
                table.put([place], np.array([row], dtype=table.dtype))
                concerns |= raised
        return table.array, concerns

    def _in_doubles(self, program: Program, points: "_Points", places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        doubles = Doubles()
        with doubles.active():
            arguments = [points.wide(symbol, places, doubles) for symbol in self._formula.parameters]
            self._size([argument for argument in arguments if isinstance(argument, int)], [])
            try:
                entries = [Wide.of(entry) for entry in program(doubles, *arguments)]
            except Undecided:
                return np.empty(0), np.zeros(len(places), dtype=bool)
            values, doubtful = np.empty((len(places), len(entries))), np.zeros(len(places), dtype=bool)
            for column, entry in enumerate(entries):
                values[:, column] = entry.doubles()
                doubtful |= entry.doubtful(TOLERANCE)
        return values, ~doubtful

    def _at_point(self, program: Program, values: list[Value]) -> tuple[list[Any], set[str]]:
        counts = [symbol in self._indices for symbol in self._formula.parameters]

        def compute(arithmetic: Arithmetic) -> list[Any]:
            arguments = (
                int(value) if whole else arithmetic.number(value) for value, whole in zip(values, counts, strict=True)
            )
            return [arithmetic.publish(entry) for entry in program(arithmetic, *arguments)]

        sizes = [int(value) for value, whole in zip(values, counts, strict=True) if whole]
        return settle_quietly(compute, self._precision, self._size(sizes, values), vectorised=False)

    def _size(self, counts: list[int], values: list[Value]) -> Size:
        if not self._formula._has_sums():
            return Size.of(min(len(self._formula.definitions) + 10, 1000), values)
        if max(counts, default=0) > MAX_GENERAL_SIZE:
            raise InputError(
                f"a Sum formula is limited to sizes of {MAX_GENERAL_SIZE:,}, not {max(counts):,}: use numeric.evaluate"
            )
        return Size.of(max(counts, default=0) + 10, values)

    def _shaped(self, entries: np.ndarray, shape: tuple[int, ...], every_level: bool) -> Any:
        headline = self._formula.headline
        if not self._formula._result().is_square:
            return entries.reshape(shape + entries.shape[1:] * (headline.is_Matrix or every_level))[()]
        zero, _ = settle_quietly(lambda each: each.publish(each.number(0)), self._precision, Size(1, 1))
        matrices = np.full((len(entries), *headline.shape), zero, dtype=entries.dtype)
        for column, (row_at, column_at) in enumerate(headline.todok()):
            matrices[:, row_at, column_at] = entries[:, column]
        return matrices.reshape(shape + headline.shape)


class _Rows:
    """A table whose width is known for sure only once it has a row."""

    def __init__(self, count: int, dtype: type, width: int) -> None:
        self.dtype, self._started = dtype, False
        self.array: np.ndarray = np.empty((count, width), dtype=dtype)

    def put(self, places: Any, rows: np.ndarray) -> None:
        if rows.shape[1] != self.array.shape[1]:
            if self._started:
                raise InputError("vectors of different lengths make no array: give one n and m, or a level k")
            self.array = np.empty((len(self.array), rows.shape[1]), dtype=self.dtype)
        self.array[places], self._started = rows, True


class _Points:
    """The arguments of a call, broadcast against each other and flattened."""

    def __init__(self, given: Mapping[sympy.Symbol, Any], indices: frozenset[sympy.Symbol]) -> None:
        self.symbols, self._indices = list(given), indices
        arrays = {symbol: as_array(value) for symbol, value in given.items() if is_sequence(value)}
        self._scalars = {symbol: self._read(symbol, value) for symbol, value in given.items() if symbol not in arrays}
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except ValueError:
            shapes = ", ".join(f"{python_name(symbol.name)} {array.shape}" for symbol, array in arrays.items())
            raise InputError(f"these shapes do not broadcast: {shapes}") from None
        self.count = math.prod(self.shape)
        if self.count > MAX_POINTS:
            raise InputError(f"{self.count:,} points are over the limit of {MAX_POINTS:,}: call it on parts of them")
        for symbol, array in arrays.items():
            if array.dtype == object:
                arrays[symbol] = np.frompyfunc(functools.partial(self._read, symbol), 1, 1)(array)
        self._arrays = {symbol: np.broadcast_to(array, self.shape).ravel() for symbol, array in arrays.items()}

    def value(self, symbol: sympy.Symbol, place: int) -> Value:
        return self._scalars[symbol] if symbol in self._scalars else self._read(symbol, self._arrays[symbol][place])

    def doubles(self, symbol: sympy.Symbol) -> Any:
        return float(self._scalars[symbol]) if symbol in self._scalars else self._arrays[symbol].astype(float)

    def wide(self, symbol: sympy.Symbol, places: np.ndarray, doubles: Doubles) -> Any:
        if symbol in self._indices:
            return int(self.value(symbol, places[0]))
        if symbol in self._scalars:
            return doubles.number(self._scalars[symbol])
        values = self._arrays[symbol][places]
        return doubles.numbers(values.tolist()) if values.dtype == object else Wide.of(values)

    def extremes(self) -> set[int]:
        if not self.count:
            return set()
        return {0, *(int(pick(array)) for array in self._arrays.values() for pick in (np.argmin, np.argmax))}

    def alike(self, most: int) -> Iterator[np.ndarray]:
        """The places of the points, in batches that agree on every size and index."""
        counts = [array.astype(float) for symbol, array in self._arrays.items() if symbol in self._indices]
        order, groups = np.arange(self.count), np.empty(0, dtype=int)
        if counts and self.count:
            order = np.lexsort(counts)
            groups = np.flatnonzero(np.any([np.diff(count[order]) for count in counts], axis=0)) + 1
        for group in np.split(order, groups):
            yield from (group[start : start + most] for start in range(0, len(group), most))

    def _read(self, symbol: sympy.Symbol, written: Any) -> Value:
        value = read_for(symbol, written, whole=symbol in self._indices)
        if getattr(value, "free_symbols", None):
            raise InputError(f"{python_name(symbol.name)} must be a number, not {quote(value)}")
        return value


def is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0


def as_array(values: Any) -> np.ndarray:
    """Doubles or ints where that loses nothing, and otherwise the values as they were written."""
    if not hasattr(values, "dtype"):
        array = np.array(values if isinstance(values, list | tuple) else list(values), dtype=object)
        kinds = set(map(type, array.flat))
        if kinds and kinds <= {float, np.float64}:
            return array.astype(float)
        return array.astype(np.int64) if kinds == {int} and max(map(abs, array.flat)) < 2**53 else array
    array = np.asarray(values)
    if array.dtype.kind in "iu" or array.dtype == np.float64:
        return array
    return array.astype(str).astype(object) if array.dtype.kind == "f" else array.astype(object)
