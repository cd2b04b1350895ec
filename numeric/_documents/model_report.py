"""The report on any model: its declaration, generator, formulas, optimum and prices."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from numeric._arithmetic import Number, Precision, brief, quietly, shown, with_rising_precision
from numeric._files import tex
from numeric._parametric import model_prices
from numeric._results import ModelEvaluation, ModelOptimum, ModelPrices, beside, spaced
from numeric._solver_choice import OPTIMAL, AverageProblem, problem_of
from numeric._sweep import decimal_if_short
from symbolic._api import (
    Chain,
    Model,
    bound_model_of,
    chain_under,
    induced_chain_of,
    is_unbounded,
    priced,
    with_symbols_for,
)
from symbolic._data_center import AnyPolicy
from symbolic._formula import joint_printout
from symbolic._input import InputError, Name, read_value
from symbolic._mdp import RESERVED_NAMES, model_latex
from symbolic._printing import as_latex, by_position, latex_name, latex_names, latex_text, look, read_width, unused_name

from .plots import plot_optimal_profit, plot_policy, plot_stationary, plot_wake_prices
from .report import Report, write_report
from .typesetting import Floats, in_text

_WIDTH = "420pt"
_LINE = 42.0  # em
_MOST_STATES_IN_SYMBOLS = 16  # past this, the formulas fill pages that nobody reads
_MOST_STATES_IN_THE_GENERATOR = 40
_MOST_STATES_PRICED = 1_000  # unless a price is asked for


def report_on_a_model(
    model: Model,
    target: Path,
    policy: AnyPolicy,
    precision: Precision,
    progress: bool,
    price: Name | None,
    title: str | None = None,
) -> Report:
    """Write the report. Without a `price`, it takes R if that is one."""
    if price is not None:
        priced(model, price)
    best = problem_of(model, OPTIMAL)
    optimum = best.solve(precision)
    assert isinstance(optimum, ModelOptimum)
    problem = best if policy is OPTIMAL else problem_of(model, policy)
    evaluation = optimum if problem is best else problem.solve(precision)
    general = with_symbols_for(model, model.values)
    chain, proviso = _chain_to_show(model, policy, evaluation)
    floats, unit = Floats(target), "a step" if model.discrete else "a unit of time"
    sections = {
        "The model": _model_section(model, general, floats),
        "The transitions" if model.discrete else "The generator": _generator_section(chain, proviso, model.discrete),
        "Formulas": _formula_section(chain),
        "The optimal policy": _optimum_section(optimum, unit, floats) if optimum.decisions else None,
        "The numbers": _number_section(evaluation, _event_rates(model, problem, precision), floats),
        "Prices": _price_section(model, optimum, precision, progress, price, floats) if optimum.decisions else None,
    }
    earns = "The best policy earns" if optimum.decisions else "It earns"
    count = f"{len(optimum.states):,}" if bound_model_of(model).declaration.unbounded is None else "infinitely many"
    abstract = (
        f"\\begin{{abstract}}\\noindent A Markov model with rewards has {count} states. "
        f"{earns} ${in_text(optimum.profit)}$ in {unit}.\\end{{abstract}}\n"
    )
    variables = ", ".join(f"${name}$" for name in latex_names(optimum.variables))
    title = latex_text(" ".join((title or model.title).split())) or f"A model in {variables}"
    return write_report(floats, title, abstract, {name: parts for name, parts in sections.items() if parts})


def _event_rates(model: Model, problem: AverageProblem, precision: Precision) -> dict[str, Any]:
    """Return the rate of each named event, unless its name stands for something else too."""
    declaration = bound_model_of(model).declaration
    names = [name for name in declaration.event_rates if name not in (*declaration.measures, *RESERVED_NAMES)]
    if not names:
        return {}
    compute = functools.partial(problem.quantities, names=names)
    return dict(zip(names, with_rising_precision(compute, precision, problem.size), strict=True))


def _chain_to_show(model: Model, policy: AnyPolicy, evaluation: ModelEvaluation) -> tuple[Chain, str]:
    """Return the chain for the formulas, with a sentence on which it is. Of a large model it is a small copy."""
    sizes = by_position(bound_model_of(model).declaration.sizes)
    for most in (2, 1):
        if len(evaluation.states) <= _MOST_STATES_IN_SYMBOLS:
            break
        smaller = {size: sympy.Min(model.values[size], most) for size in sizes if size in model.values}
        with contextlib.suppress(InputError):
            small = model.subs(smaller)
            best = quietly(problem_of(small, OPTIMAL).solve, "float")
            if len(best.states) <= _MOST_STATES_IN_SYMBOLS:
                where = ", ".join(f"${latex_name(size.name)} = {value}$" for size, value in smaller.items())
                which = " and the policy that is optimal there" * bool(best.decisions)
                return _in_symbols(small, best.policy), f"To show its pattern, this is for {where}{which}. "
    chain = _in_symbols(model, evaluation.policy if policy is OPTIMAL else policy)
    return chain, "It is that of the policy in Section~5. " * bool(evaluation.decisions)


def _in_symbols(model: Model, policy: AnyPolicy) -> Chain:
    """Return the chain with symbols for the parameters, but for those that set its states and its choices."""
    declaration = bound_model_of(model).declaration
    ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
    moves = [part for event in declaration.events for part in (event.when, *event.to.values())]
    fixing = sympy.Tuple(*ranges, *moves, *declaration.start.values())
    # A rate of 0 takes transitions away, and with them perhaps states.
    free = [
        symbol for symbol, value in model.values.items() if not (fixing.has(symbol) or symbol.is_integer or value == 0)
    ]
    with contextlib.suppress(InputError):
        return chain_under(induced_chain_of(with_symbols_for(model, free), policy))
    return chain_under(induced_chain_of(model, policy))


def _model_section(model: Model, general: Model, floats: Floats) -> Iterator[str]:
    untitled = replace(bound_model_of(general).written_out, title="")  # the document has the title
    yield model_latex(untitled, read_width(_WIDTH))
    names = latex_names(symbol.name for symbol in model.values)
    rows = [
        (tex.Math(name), "∞" if value is sympy.oo else decimal_if_short(read_value(symbol.name, value)))
        for name, (symbol, value) in zip(names, model.values.items(), strict=True)
        if value.is_number
    ]
    if rows:
        yield floats.table("The parameters.", ("Symbol", "Value"), rows)


def _generator_section(chain: Chain, proviso: str, is_discrete: bool) -> Iterator[str]:
    if is_discrete:
        yield r"Time goes in steps, whose chances are $\mathbf{P}$. "
        yield r"The generator is $\mathbf{B} = \mathbf{P} - \mathbf{I}$. "
    if is_unbounded(chain):
        yield f"{proviso}It has no bound, and is stable if{chain.stability().latex(width=_WIDTH)}"
        return
    states = chain.states
    if len(states) > _MOST_STATES_IN_THE_GENERATOR:
        yield f"It has {len(states):,} states, and is left out above {_MOST_STATES_IN_THE_GENERATOR}.\n"
        return
    yield proviso
    is_narrow = len(states) <= 5 or len(states[0]) == 1
    whole = chain.transition_matrix if is_discrete else chain.generator
    yield (whole() if is_narrow else chain.blocks()).latex(width=_WIDTH)


def _formula_section(chain: Chain) -> Iterator[str]:
    yield (
        r"For that generator, the stationary law solves $\pi \mathbf{B} = 0$, and the profit is $\eta = \pi f$. "
        r"The potentials solve the Poisson equation $\mathbf{B} g = \eta e - f$. "
    )
    if len(chain.states) > _MOST_STATES_IN_SYMBOLS:
        yield f"Their formulas are left out above {_MOST_STATES_IN_SYMBOLS} states.\n"
        return
    try:
        yield as_latex(joint_printout("formulas", [chain.profit()]), _LINE)
    except InputError as reason:
        yield f"Here {tex.prose(str(reason))}.\n"


def _description(evaluation: ModelEvaluation) -> str:
    lines = "\\\\\n".join(f"{{}}{tex.prose(line)}" for line in evaluation.description.splitlines())
    return f"\\begin{{quote}}\\raggedright {lines}\\end{{quote}}\n"


def _optimum_section(optimum: ModelOptimum, unit: str, floats: Floats) -> Iterator[str]:
    yield f"It earns ${in_text(optimum.profit)}$ in {unit}:{_description(optimum)}"
    yield "Against it no choice has a positive advantage in any state, so by Lemma~1 no policy earns more.\n"
    if len(optimum.variables) <= 2:
        panels = (functools.partial(plot_policy, optimum, name) for name in optimum.decisions[:3])
        yield floats.figure("optimum", "The optimal decisions.", *panels)


def _number_section(evaluation: ModelEvaluation, rates: Mapping[str, Number], floats: Floats) -> Iterator[str]:
    if evaluation.decisions:
        is_best = isinstance(evaluation, ModelOptimum)
        yield "These are for the optimal policy. " if is_best else f"These are for the policy{_description(evaluation)}"
    yield f"{floats.next_table} has the long-run means."
    means = {beside("profit η", evaluation.means): evaluation.profit, **evaluation.means}
    rows = list(zip(spaced(means), map(shown, means.values()), strict=True))
    yield floats.table("The long-run means.", ("Quantity", "Value"), rows)
    if rates:
        rows = [(name, shown(rate)) for name, rate in rates.items()]
        yield floats.table("The long-run rates of the named events.", ("Event", "Rate"), rows)

    def state(place: int) -> list[str]:
        numbers = brief(evaluation.stationary[place], 6), brief(evaluation.potentials[place], 6)
        return [*map(str, (*evaluation.states[place], *evaluation.policy[place])), *numbers]

    names = latex_names([*evaluation.variables, *evaluation.decisions])
    header = list(map(tex.Math, [*names, *(unused_name(name, set(map(look, names))) for name in (r"\pi", "g"))]))
    yield floats.long_table("The probability and the potential of the states.", header, len(evaluation.states), state)
    if len(evaluation.variables) <= 2:
        yield floats.figure(
            "stationary", "The stationary distribution.", functools.partial(plot_stationary, evaluation)
        )


def _price_section(
    model: Model, optimum: ModelOptimum, precision: Precision, progress: bool, price: Name | None, floats: Floats
) -> Iterator[str]:
    if price is None and len(optimum.states) > _MOST_STATES_PRICED:
        yield f"Above {_MOST_STATES_PRICED:,} states they are left out, unless a price is named.\n"
        return
    try:
        prices = model_prices(model, precision, "R" if price is None else price, None, progress)
    except InputError as reason:
        if price is not None:
            raise
        yield f"No price was named, and $R$ will not do: {tex.prose(str(reason))}.\n"
        return
    yield from _intervals(prices, floats)


def _intervals(prices: ModelPrices, floats: Floats) -> Iterator[str]:
    symbol = f"${latex_name(prices.price)}$"
    yield (
        f"Under one policy every advantage is linear in the price {symbol}, and the policy changes where one of them "
        f"reaches 0. {floats.next_table} has the intervals between those prices. "
        f"The model is {'' if prices.indexable else 'not '}indexable in {symbol}."
    )
    caption = f"In each interval, the optimal profit is the slope times {symbol}, plus the intercept."
    yield floats.long_table(
        caption, ("From", "To", "What changes", "Slope", "Intercept"), len(prices.intervals), prices._row
    )
    panels = (functools.partial(plot, prices) for plot in (plot_wake_prices, plot_optimal_profit))
    yield floats.figure("prices", "The optimal decision at each price, and the optimal profit.", *panels)
