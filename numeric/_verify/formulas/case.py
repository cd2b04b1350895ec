"""A formula beside the models that it was derived from: its symbols, and what the models give at a point."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from numeric._results import State
from numeric._verify.claims import TooLarge
from numeric._verify.reference import (
    NOISE,
    ZERO,
    AnswersFor,
    Expected,
    ExpectedAnswer,
    Undefined,
    Unstable,
    as_sympy,
    expected_answer,
    flatten,
    fraction_of,
    inverse_at,
)
from symbolic._api import Chain, Question, bound_model_of, declared_as, is_unbounded, open_symbols, source_of
from symbolic._formula import (
    Answerer,
    Derivation,
    Formula,
    Inequalities,
    Inversion,
    NamedForm,
    Point,
    as_formula,
    form_of,
    inequalities_origin,
    origin_of,
    require_numbers,
)
from symbolic._input import InputError
from symbolic._mdp import Span
from symbolic._printing import by_position

from .edge_points import Shape, SymbolValues, gaps_in

_SAMPLES = (sympy.Rational(17, 7), sympy.Rational(41, 3))  # of a transform's argument


class Truth(NamedTuple):
    """The entries that a formula should have at a point. An unstable chain has None, and must be refused."""

    entries: Sequence[Expected | bool] | None
    noise: fmpq


class FormulaCase:
    """`why_unchecked` has the last reason for which the models had no answer."""

    def __init__(self, formula: Formula | Inequalities, answers_for: AnswersFor) -> None:
        self._answers_for = answers_for
        self.formula = formula
        self.why_unchecked = ""
        self._with_its_level = functools.cache(_with_its_level)
        self._truths: dict[tuple[sympy.Rational, ...], Truth | None] = {}

    @functools.cached_property
    def questions(self) -> list[Question]:
        """The questions that the formula answers, with the values that it has been given since."""
        return [question.with_values(values) for question, values in self._asked({})]

    @functools.cached_property
    def shape(self) -> Shape:
        """The symbols are those of the chains too, since a formula may lack one that it should have."""
        shapes = [_shape_of(question, self._answers_for) for question in self.questions]
        own, indices, gaps = set(self.formula.parameters), set(), gaps_in([])
        if isinstance(self.formula, Formula):
            form = form_of(self.formula)
            indices = {bound.value for bound in (form.levels, form.columns) if bound is not None}
            own = {*form.parameters, *indices}
            indices |= form.indices - form.taken_for_whole
            gaps = gaps_in([*form.expressions(), *(proviso.holds for proviso in form.domain.provisos)])
        symbols = own.union(*(shape.symbols for shape in shapes))
        whole = {symbol for symbol in symbols if symbol.is_integer}.union(indices, *(shape.whole for shape in shapes))
        return Shape(
            by_position(symbols),
            whole,
            set().union(*(shape.variables for shape in shapes)) - symbols,
            set().union(*(shape.rates for shape in shapes)),
            {gap for gap in gaps if gap.free_symbols <= symbols}.union(*(shape.gaps for shape in shapes)),
            any(shape.is_discrete for shape in shapes),
        )

    def truth_at(self, point: SymbolValues) -> Truth | None:
        """Return None where the models have no answer, or the reference cannot find it."""
        key = tuple(point.values())
        if key not in self._truths:
            try:
                self._truths[key] = self._truth(point)
            except Unstable as reason:
                self.why_unchecked = str(reason)
                self._truths[key] = Truth(None, ZERO)
            except (Undefined, TooLarge, InputError) as reason:
                self._truths[key], self.why_unchecked = None, str(reason)
        return self._truths[key]

    def _asked(self, point: SymbolValues) -> list[tuple[Any, Any]]:
        if isinstance(self.formula, Formula):
            return origin_of(self.formula).derivations(point)
        question, given = inequalities_origin(self.formula)
        values = {**point, **{symbol: value.xreplace(point) for symbol, value in given.items()}}
        return [] if question is None else [(question, values)]

    def _truth(self, point: SymbolValues) -> Truth:
        noises = [ZERO]

        def answer_to(question: Any, values: Any) -> ExpectedAnswer:
            at_numbers = self._with_its_level(question).with_values(values)
            if open_symbols(at_numbers.chain):
                raise TooLarge("a derivative or a limit is not checked: verify the formula before it")
            answer, noise = expected_answer(at_numbers, _listed_states(question), self._answers_for)
            noises.append(noise)
            return answer

        if isinstance(self.formula, Inequalities):
            return Truth([answer_to(*self._asked(point)[0])], ZERO)

        def form_for(derivation: Derivation, values: Point) -> NamedForm:
            if not isinstance(derivation, Inversion):
                return _as_a_form(answer_to(derivation, values))
            noises.append(NOISE)
            return _inverted(derivation, values, form_for)

        form = origin_of(self.formula).at(point, form_for)
        entries = entries_of(as_formula(form))
        if any(entry is None for entry in entries):
            raise Undefined("it divides by zero")
        is_rounded = not all(value.is_Rational or value.is_infinite for value in _plain_entries(as_formula(form)))
        return Truth(entries, max(*noises, NOISE * is_rounded))


def entries_of(formula: Formula) -> list[Expected]:
    """Return the value of a formula that has all its numbers, row by row. An entry that is no real number is None."""
    return list(map(_as_a_fraction, _plain_entries(formula)))


def _plain_entries(formula: Formula) -> list[sympy.Expr]:
    return _entries_in(formula.doit().expr)


def _entries_in(value: sympy.Basic) -> list[sympy.Expr]:
    return list(value) if value.is_Matrix else [value]


def _as_a_fraction(value: sympy.Expr) -> Expected:
    if value in (sympy.oo, -sympy.oo):
        return float(value)
    require_numbers([value])
    rounded = value if value.is_Rational else value.doit().evalf(40, chop=1e-60)
    return fraction_of(sympy.Rational(rounded)) if rounded.is_Rational or rounded.is_Float else None


def _as_a_form(answer: Any) -> NamedForm:
    entries = [sympy.oo if entry == math.inf else as_sympy(entry) for entry in flatten(answer)]
    if not isinstance(answer, list):
        return NamedForm("", entries[0])
    labels = tuple(map(str, range(len(answer))))
    if answer and isinstance(answer[0], list):
        return NamedForm("", sympy.ImmutableSparseMatrix(len(answer), len(answer), entries), labels=labels)
    return NamedForm("", sympy.ImmutableMatrix(entries), labels=labels)


def _inverted(inversion: Inversion, values: Point, by_the_reference: Answerer) -> NamedForm:
    """Return an inverse at a point.

    The reference takes no symbol. So the transform is the derived one, inverted in another way. By however much it
    differs from the reference's at some values of s, the result is off too, and the formula then fails.
    """
    s, early = inversion.s, inversion.for_the_transform(values)
    if inversion.t not in values:
        raise TooLarge("a derivative or a limit is not checked: verify the formula before it")
    samples = [entries_of(as_formula(inversion.transform.at({**early, s: at}, by_the_reference))) for at in _SAMPLES]
    transform = form_of(as_formula(inversion.transform.at(early)).expand())
    entries = []
    for entry, *expected in zip(_entries_in(transform.headline), *samples, strict=True):
        derived = [_as_a_fraction(entry.xreplace({s: at})) for at in _SAMPLES]
        if not all(isinstance(value, fmpq) for value in (*derived, *expected)):
            raise Undefined("the transform has a pole where it is checked")
        gap = sum(abs(one - other) for one, other in zip(derived, expected, strict=True))
        entries.append(as_sympy(inverse_at(entry, s, fraction_of(values[inversion.t])) + gap))
    headline = (
        type(transform.headline)(*transform.headline.shape, entries) if transform.headline.is_Matrix else entries[0]
    )
    return NamedForm("", headline, labels=transform.labels)


def _with_its_level(question: Question) -> Question:
    """Return the question for the entry at a level, where an unbounded chain has a vector as one formula in that."""
    chain: Any = question.chain
    argument = {"stationary": "level", "potentials": "level", "realization_factor": "j"}.get(question.method)
    if not is_unbounded(chain) or argument is None or question.arguments.get(argument) is not None:
        return question
    levels = set(question.ask().parameters) - {*open_symbols(question.chain)}
    return replace(question, arguments={**question.arguments, argument: levels.pop()}) if levels else question


def _listed_states(question: Question) -> Sequence[State] | None:
    """Return the states that the formula's vectors follow, where other values could give the chain other ones."""
    chain: Any = question.chain
    declared = declared_as(chain)
    if declared is None:
        return None
    bound_model = bound_model_of(declared[0])
    declaration = bound_model.declaration
    if declaration.unbounded is None:
        return chain.states if declaration.start and not bound_model.sizes else None
    is_a_vector = question.method in ("stationary", "potentials") and question.arguments.get("level") is None
    return chain.states if is_a_vector and len(declaration.states) > 1 else None


def _shape_of(question: Question, answers_for: AnswersFor) -> Shape:
    chain: Any = question.chain
    written = [value for value in flatten(list(question.arguments.values())) if isinstance(value, sympy.Basic)]
    others = [
        _shape_of(Question(value, "profit", {}), answers_for)
        for value in question.arguments.values()
        if isinstance(value, Chain)
    ]
    symbols = set(open_symbols(chain)).union(*(other.symbols for other in others))
    declared = answers_for(chain).declared_as(chain)
    if declared is None:
        rates = set(map(sympy.S, source_of(chain).transitions.rates.values()))
        return Shape(list(symbols), set(), set(), rates, gaps_in([*written, *rates]))

    model, policy = declared
    declaration = bound_model_of(model).written_out
    rules = [sympy.S(rule).xreplace(bound_model_of(model).numbers) for rule in policy.expressions] if policy else []
    ranges = [*declaration.states.items(), *declaration.decisions.items()]
    counts = [end for _, allowed in ranges for end in allowed if isinstance(allowed, Span)]
    counts += [value for event in declaration.events for value in event.to.values()]
    counts += [rule for rule in rules if rule.is_Symbol]
    gaps = gaps_in([*declaration.expressions, *rules, *written])
    return Shape(
        list(symbols),
        sympy.Tuple(*counts).free_symbols & symbols,
        {*declaration.states, *declaration.decisions},
        {case for event in declaration.events for case in _cases_of(event.rate)},
        gaps
        | {
            gap.xreplace({variable: end})
            for gap in gaps
            for variable, span in declaration.states.items()
            for end in span
            if end.is_finite is not False
        },
        declaration.is_discrete,
    )


def _cases_of(rate: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield the expressions that a rate may be."""
    folded = sympy.piecewise_fold(rate)
    yield from (case.expr for case in folded.args) if isinstance(folded, sympy.Piecewise) else [rate]
