"""Sums, products and powers of formulas. The result stays in named form."""

import functools
import operator
from collections.abc import Callable
from typing import TypeAlias

import sympy

from symbolic._formula.data import MAX_UNROLLED_TERMS, NamedForm, quick_product, written_out
from symbolic._input import InputError

from .merging import Merged

Operation: TypeAlias = Callable[[sympy.Basic, sympy.Basic], sympy.Basic]


def combine(operation: Operation, left: NamedForm, right: NamedForm) -> NamedForm:
    if operation is operator.matmul or any(form.columns or form.headline.is_Matrix for form in (left, right)):
        left, right = (written_out(form, "entries to work on") if form.levels else form for form in (left, right))
    both = Merged(left, right)
    value = _result(operation, both.left, both.right)
    if value.has(sympy.zoo, sympy.nan):
        raise InputError("the formula divides by zero")
    is_square = isinstance(value, sympy.ImmutableSparseMatrix)
    labels = (
        form.labels for form in (left, right) if is_square and form.is_square and form.headline.shape == value.shape
    )
    return both.form(value, next(labels, ()))


def _kind(value: sympy.Basic) -> str:
    if isinstance(value, sympy.ImmutableSparseMatrix):
        return f"a {value.rows} × {value.cols} matrix"
    return f"a vector of {len(value)} entries" if value.is_Matrix else "a scalar"


def _result(operation: Operation, left: sympy.Basic, right: sympy.Basic) -> sympy.Basic:
    squares = [isinstance(operand, sympy.ImmutableSparseMatrix) for operand in (left, right)]
    arrays = [operand for operand in (left, right) if operand.is_Matrix]
    is_sum = operation in (operator.add, operator.sub)
    fit = len(arrays) == 2 and (
        left.shape == right.shape if is_sum else (left.cols if squares[0] else left.rows) == right.rows
    )
    if not arrays and operation is not operator.matmul:
        return operation(left, right)
    if len(arrays) == 1:
        scales = operation is operator.mul or (operation is operator.truediv and left.is_Matrix)
        if scales or (is_sum and not any(squares)):
            return arrays[0].applyfunc(
                lambda entry: operation(entry, right) if left.is_Matrix else operation(left, entry)
            )
        if operation is operator.pow and squares[0] and left.is_square and right.is_Integer and 0 <= right <= 4:
            return functools.reduce(_product, [left] * right, sympy.ImmutableSparseMatrix.eye(left.rows))
    elif fit and is_sum and squares[0] == squares[1]:
        return operation(left, right)
    elif fit and (operation is operator.matmul or (operation is operator.mul and any(squares))):
        return _product(left, right)
    sign = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/", operator.pow: "**"}
    hint = ": @ gives their inner product" * (len(arrays) == 2 and fit and operation is operator.mul)
    raise InputError(f"{_kind(left)} {sign.get(operation, '@')} {_kind(right)} has no value here{hint}")


def _product(left: sympy.Basic, right: sympy.Basic) -> sympy.Basic:
    """As in NumPy, a vector on the left is a row. SymPy's own product would multiply every bracket out."""
    left_is_square, right_is_square = (isinstance(operand, sympy.ImmutableSparseMatrix) for operand in (left, right))
    rows: dict[int, list[tuple[int, sympy.Expr]]] = {}
    for (row, column), entry in right.todok().items():
        rows.setdefault(row, []).append((column, entry))
    pairs = [(place if left_is_square else place[::-1], entry) for place, entry in left.todok().items()]
    if sum(len(rows.get(inner, ())) for (_, inner), _ in pairs) > MAX_UNROLLED_TERMS:
        raise InputError(
            f"this product has over {MAX_UNROLLED_TERMS:,} terms: multiply smaller matrices, or their numbers"
        )
    terms: dict[tuple[int, int], list[sympy.Expr]] = {}
    for (row, inner), entry in pairs:
        for column, other in rows.get(inner, ()):
            terms.setdefault((row, column), []).append(quick_product(entry, other))
    sums = {place: sympy.Add(*parts) for place, parts in terms.items()}
    if left_is_square and right_is_square:
        return sympy.ImmutableSparseMatrix(left.rows, right.cols, sums)
    if not (left_is_square or right_is_square):
        return sums.get((0, 0), sympy.S.Zero)
    return sympy.ImmutableMatrix(
        [sums.get((k, 0) if left_is_square else (0, k), 0) for k in range(left.rows if left_is_square else right.cols)]
    )
