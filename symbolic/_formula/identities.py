"""Whether a formula is 0 for all values of its parameters.

It is if its numerator cancels on FLINT. It is not if that numerator is a polynomial in plain symbols and does not
cancel, or if the formula is not 0 at some point. What neither shows is refused, and never guessed.
"""

import contextlib
from collections.abc import Callable

import sympy
from sympy.core.evalf import PrecisionExhausted

from symbolic._input import InputError, quote
from symbolic._printing import python_name

from .algebra import Expansion, cancels, with_plain_unknowns, with_values, within_time, without_names
from .data import NamedForm, open_sizes, unroll
from .summation import is_zero_in_closed_form
from .validity import RandomPoint, Reach, at_random_points, simplifies_to_zero, unknowns_in

_POINTS = 12
_REACH = Reach(size=8, value=4)
_SHARE_OF_AN_ATTEMPT = 1 / 3  # of the time limit
_MOST_TERMS_TO_SIMPLIFY = 200


def is_zero(form: NamedForm) -> bool:
    form = _with_one_spelling_of_each_unknown(unroll(form))
    if all(entry == 0 for entry in form.entries()):
        return True
    sizes, trouble = open_sizes(form), "its sums do not cancel term by term"
    try:
        expansion = Expansion(form.entries(), {name: value for name, value in form.definitions if not name.args})
    except InputError as error:
        trouble = str(error)
    else:
        left = [above for above, _ in expansion.quotients if not above.is_zero()]
        if not left:
            return True
        used = {
            variable
            for above in left
            for variable, degree in zip(expansion.variables, above.degrees(), strict=False)
            if degree
        }
        if all(variable.is_Symbol or variable in unknowns_in([variable]) for variable in used):
            return False
        if _shows(lambda: not sizes and cancels(form)):
            return True
        if not sizes and _shows(lambda: _differs_somewhere(form)):
            return False
        if _shows(lambda: is_zero_in_closed_form(form)):
            return True
        if not sizes:
            is_short = sum(map(len, left)) <= _MOST_TERMS_TO_SIMPLIFY
            if is_short and _shows(lambda: all(map(simplifies_to_zero, map(expansion.expression, left)))):
                return True
            trouble = f"it hangs on {quote(next(variable for variable in used if not variable.is_Symbol))}"
    if _differs_somewhere(form):
        return False
    advice = f"; give a number to {', '.join(python_name(size.name) for size in sizes)}" * bool(sizes)
    raise InputError(f"they agree at each point tried, but that cannot be proved: {trouble}{advice}")


def _shows(attempt: Callable[[], bool]) -> bool:
    """Return whether an attempt succeeds. One that is too large or too slow gives way to the next."""
    with contextlib.suppress(InputError):
        return within_time(attempt, share=_SHARE_OF_AN_ATTEMPT)
    return False


def _with_one_spelling_of_each_unknown(form: NamedForm) -> NamedForm:
    """Return the form with f(x (x + 1)) and f(x² + x) as one call. Calls that are left apart are independent."""
    spellings: dict[sympy.Expr, sympy.Expr] = {}
    kept: list[sympy.Expr] = []
    for call in sorted(unknowns_in(form.expressions()), key=sympy.default_sort_key):
        twin = next((earlier for earlier in kept if _are_the_same(call, earlier)), None)
        if twin is None:
            kept.append(call)
        else:
            spellings[call] = twin
    return form.mapped(lambda value: value.xreplace(spellings)) if spellings else form


def _are_the_same(call: sympy.Expr, other: sympy.Expr) -> bool:
    if call.func != other.func or len(call.args) != len(other.args):
        return False
    pairs = [(left, right) for left, right in zip(call.args, other.args, strict=True) if left != right]
    if any(isinstance(left, sympy.IndexedBase) or (left - right).is_Rational for left, right in pairs):
        return False
    return all(is_zero(NamedForm("", left - right)) for left, right in pairs)


def _differs_somewhere(form: NamedForm) -> bool:
    """Return whether it is not 0 at some point of its domain."""
    form = with_plain_unknowns(form)

    def differs_at(point: RandomPoint) -> bool:
        sized = unroll(with_values(form, point.values_of(open_sizes(form))))
        value = without_names(with_values(sized, point.values_of(sized.parameters)))
        entries = value if value.is_Matrix else [value]
        return any(entry.is_number and _has_digits(entry) for entry in entries)

    return any(at_random_points(differs_at, _POINTS, _REACH, form.indices))


def _has_digits(number: sympy.Expr) -> bool:
    """Return whether a number is plainly not 0. To prove that one with several roots is 0, SymPy may take for ever."""
    if number.is_Rational or number.is_infinite:
        return number != 0
    with contextlib.suppress(PrecisionExhausted):
        coarse, fine = (number.evalf(digits, maxn=300, strict=True) for digits in (15, 40))
        return bool(fine.is_Number and fine != 0 and abs(coarse - fine) < abs(fine) / 10**10)
    return False
