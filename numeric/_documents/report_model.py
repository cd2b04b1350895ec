"""The section of a report that states the model: its events, its parameters and its diagram."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import sympy

from numeric._files import tex
from numeric._results import ModelEvaluation
from numeric._sweep import decimal_if_short
from symbolic._api import Model, bound_model_of, with_symbols_for
from symbolic._input import STEPS, InputError, read_value
from symbolic._mdp import Lookup, StateActions, model_latex, space_of
from symbolic._printing import latex_names, read_width

from .typesetting import WIDTH, Floats, in_a_list, in_one_display

_MOST_PARAMETERS_IN_A_SENTENCE = 20
_LONGEST_VALUE_IN_A_SENTENCE = 20
_MOST_REWARDS_LISTED = 16


def is_from_arrays(model: Model) -> bool:
    """Return whether a model's rates are tables of numbers, which have no formula to print."""
    return any(event.rate.has(Lookup) for event in bound_model_of(model).declaration.unlike_events)


def earns_something(model: Model) -> bool:
    declaration = bound_model_of(model).written_out
    return declaration.reward != 0 or any(event.reward != 0 for event in declaration.unlike_events)


def unit_of(model: Model) -> str:
    return "per step" if model.discrete else "per unit of time"


def with_symbolic_rates(model: Model) -> Model:
    """Return the model with symbols for its parameters, but for those that set its states, choices and thresholds."""
    declaration = bound_model_of(model).declaration
    ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
    moves = [
        part
        for event in declaration.unlike_events
        for part in (event.when, *event.to.values(), *event.rate.atoms(sympy.Rel, *STEPS))
    ]
    rules = [value for rule in declaration.policies.values() for value in rule.values()]
    fixing = sympy.Tuple(*ranges, *moves, *rules, *declaration.start.values())
    # A rate of 0 takes transitions away, and with them perhaps states.
    free = [
        symbol for symbol, value in model.values.items() if not (fixing.has(symbol) or symbol.is_integer or value == 0)
    ]
    return with_symbols_for(model, free)


def model_section(model: Model, evaluation: ModelEvaluation, floats: Floats) -> Iterator[str]:
    yield from _of_arrays(model, evaluation, floats) if is_from_arrays(model) else _of_events(model)
    yield from _parameters(model, floats)
    yield from _diagram(model, evaluation, floats)


def _of_events(model: Model) -> Iterator[str]:
    declaration = bound_model_of(with_symbols_for(model, model.values)).written_out
    if model.discrete:
        yield "In each step, at most one of the following events happens. If none does, the state stays. "
    else:
        yield "The state changes by the following events, each of which happens at its rate. "
    yield "The decisions are taken anew in each state. " * bool(declaration.decisions)
    named = [
        f"the reward that a state earns {unit_of(model)}" * (declaration.reward != 0),
        "the quantities whose means are reported" * bool(declaration.measures),
    ]
    lead = f"\\medskip These are {', and '.join(filter(None, named))}:"
    lead = lead if declaration.measures else f"\\medskip This is {named[0]}:"
    untitled = replace(declaration, title="")  # the document has the title
    table = in_one_display(model_latex(untitled, read_width(WIDTH), lead))
    yield r"We write $x \wedge y$ for the lesser of $x$ and $y$. " * (r"\wedge" in table)
    yield rf"\par\medskip{table}"


def _of_arrays(model: Model, evaluation: ModelEvaluation, floats: Floats) -> Iterator[str]:
    instance = bound_model_of(model)
    names = latex_names([*evaluation.variables, *evaluation.decisions])
    matrix = "matrix of transition probabilities" if model.discrete else "generator matrix"
    each = f" for each choice ${names[-1]}$" * bool(evaluation.decisions)
    yield f"The model is given by a {matrix}{each}, on {len(evaluation.states):,} states ${names[0]}$. "
    if not earns_something(model) or len(evaluation.states) > _MOST_REWARDS_LISTED or not evaluation.decisions:
        return
    pairs = StateActions(instance.declaration, space_of(instance)).rows
    if pairs.count <= _MOST_REWARDS_LISTED:
        columns = [
            [str(pairs.labels.word(symbol.name, value)) for value in column.values()]
            for symbol, column in pairs.columns.items()
        ]
        rewards = [_value_text(value) for value in pairs.value(instance.declaration.reward).values()]
        yield f"{floats.next_table} has the rewards."
        header = [*map(tex.Math, names), "Reward"]
        yield floats.table(f"The reward {unit_of(model)}.", header, list(zip(*columns, rewards, strict=True)))


def _value_text(value: object) -> str:
    return "∞" if value is sympy.oo else decimal_if_short(read_value("a value", value))


def _parameters(model: Model, floats: Floats) -> Iterator[str]:
    names = latex_names(symbol.name for symbol in model.values)
    given = [(name, value) for name, value in zip(names, model.values.values(), strict=True) if value.is_number]
    rows = [(name, _value_text(value)) for name, value in given]
    is_short = all(len(text) <= _LONGEST_VALUE_IN_A_SENTENCE for _, text in rows)
    if len(rows) > _MOST_PARAMETERS_IN_A_SENTENCE or not is_short:
        yield f"{floats.next_table} has the values of the parameters."
        yield floats.table("The parameters.", ("Symbol", "Value"), [(tex.Math(name), text) for name, text in rows])
    elif rows:
        values = [
            tex.number(text) if value.is_Rational else f"${sympy.latex(value)}$"
            for (_, text), (_, value) in zip(rows, given, strict=True)
        ]
        equations = [f"${name} = {value[1:]}" for (name, _), value in zip(rows, values, strict=True)]
        yield f"\\smallskip The numbers below are for {in_a_list(equations)}. "


def _diagram(model: Model, evaluation: ModelEvaluation, floats: Floats) -> Iterator[str]:
    """It is best with the decisions open. Where that is too large, it is for any size, or for the report's policy."""
    in_symbols = with_symbolic_rates(model)
    which = "the optimal policy" if hasattr(evaluation, "margins") else "the policy that is evaluated below"
    general = with_symbols_for(model, model.values)
    tries = [(in_symbols, None, ""), *[(general, None, "")] * (general.parameters != in_symbols.parameters)]
    for subject, policy, remark in [
        *tries,
        *[(in_symbols, evaluation, f" under {which}")] * bool(evaluation.decisions),
    ]:
        with contextlib.suppress(InputError):
            number = floats.next_figure
            figure = floats.diagram(subject.diagram(policy), remark)
            yield f"{number} shows the transitions.{figure}"
            return
