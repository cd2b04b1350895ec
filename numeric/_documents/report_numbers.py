"""The sections of a report that have a model's numbers: its optimum, its long run and its prices."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from numeric._arithmetic import Number, Precision, as_double, brief, shown
from numeric._files import tex
from numeric._parametric import model_prices
from numeric._results import ModelEvaluation, ModelOptimum, ModelPrices, UnboundedEvaluation, beside, spaced
from symbolic._api import Model, bound_model_of, priced
from symbolic._input import InputError, Name
from symbolic._printing import latex_name, latex_names, look, unused_name

from .plots import plot_optimal_profit, plot_policy, plot_stationary, plot_wake_prices
from .report_model import earns_something, unit_of
from .typesetting import MOST_ROWS, Floats, in_text

_MOST_STATES_PRICED = 1_000  # unless a price is asked for
_MOST_LINES_OF_A_POLICY = 12
_FEW_STATES = 3  # need no plot
_DIGITS = 6  # in a table with many numbers


def our_names(model: Model, *names: str) -> list[str]:
    """Return the usual names of some things, each with a tilde if the model has it for something else."""
    declaration = bound_model_of(model).declaration
    symbols = (*declaration.states, *declaration.decisions, *model.values)
    taken = set(map(look, latex_names(symbol.name for symbol in symbols)))
    return [unused_name(name, taken) for name in names]


def _description(evaluation: ModelEvaluation) -> str | None:
    """Return the policy as a display, unless it has no short description."""
    lines = (evaluation._description.rules or evaluation.description).splitlines()
    if len(lines) > _MOST_LINES_OF_A_POLICY or any(line.startswith("…") for line in lines):
        return None
    rules = "\\\\\n".join(f"{{}}{tex.prose(line)}" for line in lines)
    return f"\\begin{{quote}}\\raggedright {rules}\\end{{quote}}\n"


def optimum_section(model: Model, optimum: ModelOptimum, floats: Floats) -> Iterator[str]:
    yield f"The optimal policy earns ${in_text(optimum.profit)}$ {unit_of(model)} in the long run. "
    rules = _description(optimum)
    yield f"It takes these decisions:{rules}" if rules else "Its decisions follow no short rule. "
    if optimum.brackets is None:
        f, eta, g = our_names(model, "f", r"\eta", "g")
        generator = r"(\mathbf{P} - \mathbf{I})" if model.discrete else r"\mathbf{B}"
        matrix = r"the transition matrix $\mathbf{P}$" if model.discrete else f"the generator ${generator}$"
        yield (
            f"A policy with {matrix} and the rewards ${f}$ has a profit ${eta}$ and potentials ${g}$, which solve "
            f"the Poisson equation ${generator} {g} + {f} = {eta}$ in every state. The \\emph{{advantage}} of "
            "another choice in a state is the amount by which it would raise the left side there. Under this policy "
            "no advantage is positive, which proves that no policy earns more. "
        )
    else:
        yield "It was found by iteration, whose bounds prove that no policy earns more, to the digits that are shown. "
    varying = [
        name
        for name, taken in zip(optimum.decisions, zip(*optimum.policy, strict=True), strict=True)
        if len(set(taken)) > 1
    ]
    if varying and len(optimum.variables) <= 2 and len(optimum.states) > _FEW_STATES:
        yield f"{floats.next_figure} shows its decisions."
        panels = (functools.partial(plot_policy, optimum, name) for name in varying[:3])
        yield floats.figure("optimum", "The optimal decisions.", *panels)


def long_run_section(
    model: Model, evaluation: ModelEvaluation, rates: Mapping[str, Number], floats: Floats
) -> Iterator[str]:
    if isinstance(evaluation, ModelOptimum) and earns_something(model):
        yield "The rest is for the optimal policy. " * bool(evaluation.decisions)
    elif evaluation.decisions:
        rules = _description(evaluation)
        yield f"The rest is for this policy:{rules}" if rules else "The rest is for a policy that was given. "
    yield from _means(model, evaluation, rates, floats)
    if evaluation.brackets is None:  # iteration proves the means alone
        yield from _states(model, evaluation, floats)


def _means(model: Model, evaluation: ModelEvaluation, rates: Mapping[str, Number], floats: Floats) -> Iterator[str]:
    profit = {beside("profit", evaluation.means): evaluation.profit} if earns_something(model) else {}
    means = {**profit, **evaluation.means}
    rows = list(zip(spaced(means), map(shown, means.values()), strict=True))
    rows += [(f"rate of {name}", shown(rate)) for name, rate in rates.items()]
    if evaluation.means or rates:
        what = " and ".join(["the long-run means"] * bool(means) + ["the rates of the events"] * bool(rates))
        yield f"{floats.next_table} has {what}."
        yield floats.table(f"{what.capitalize()}.", ("Quantity", "Value"), rows)
    elif profit:
        yield f"The profit is ${in_text(evaluation.profit)}$ {unit_of(model)}. "


def _states(model: Model, evaluation: ModelEvaluation, floats: Floats) -> Iterator[str]:
    """Without a bound, the likeliest states may lie in the tail."""
    ranked = evaluation._with_its_weight()
    assert isinstance(ranked, ModelEvaluation)
    has_potentials = earns_something(model)

    def row(place: int) -> list[str]:
        at = evaluation.at(ranked.states[place])
        matters = _matters(evaluation, at.state)
        choice = [
            str(value) if does_something else "" for value, does_something in zip(at.choice, matters, strict=True)
        ]
        numbers = [at.probability, at.potential][: 1 + has_potentials]
        return [*map(str, at.state), *choice, *(brief(number, _DIGITS) for number in numbers)]  # type: ignore[arg-type]

    pi, g = our_names(model, r"\pi", "g")
    header = [*latex_names([*evaluation.variables, *evaluation.decisions]), pi, g]
    caption = f"The stationary probability ${pi}$"
    caption += f" and the potential (relative value) ${g}$, which is 1 in the first state." if has_potentials else "."
    if not all(map(np.all, evaluation._description.matters)):
        caption += " A decision is left out where it has no effect."
    is_plotted = len(evaluation.variables) <= 2 and len(ranked.states) > _FEW_STATES
    yield f"{floats.next_table} and {floats.next_figure} show" if is_plotted else f"{floats.next_table} has"
    yield " the stationary distribution."
    is_whole = not isinstance(evaluation, UnboundedEvaluation)
    header = list(map(tex.Math, header if has_potentials else header[:-1]))
    switches = [ranked._place(evaluation.states[place]) for place in evaluation._description.switches[:MOST_ROWS]]
    yield floats.state_table(caption, header, ranked.stationary, row, switches, is_whole)
    if is_plotted:
        yield floats.figure(
            "stationary", "The stationary distribution.", functools.partial(plot_stationary, evaluation)
        )


def _matters(evaluation: ModelEvaluation, state: tuple[int | str, ...]) -> list[bool]:
    """Return whether each decision does anything in a state. In a tail it is as at the tail's first level."""
    if isinstance(evaluation, UnboundedEvaluation):
        level = evaluation.variables.index(evaluation.unbounded)
        state = (*state[:level], min(int(state[level]), evaluation.tail_from), *state[level + 1 :])
        if state not in evaluation.states:
            return [True] * len(evaluation.decisions)
    place = evaluation._place(state)
    return [bool(matters[place]) for matters in evaluation._description.matters]


def price_section(
    model: Model, optimum: ModelOptimum, precision: Precision, progress: bool, price: Name | None, floats: Floats
) -> Iterator[str]:
    """Without a bound there may be infinitely many switches, so the price runs from 0 to twice its value."""
    if price is None and len(optimum.states) > _MOST_STATES_PRICED:
        return
    try:
        _, symbol = priced(model, "R" if price is None else price)
        value = model.values[symbol]
        between = sorted((0, 2 * value or 1)) if isinstance(optimum, UnboundedEvaluation) else None
        prices = model_prices(model, precision, symbol, between, progress)
    except InputError:
        if price is not None:
            raise
        return
    yield from _intervals(prices, float(value), floats)


def _intervals(prices: ModelPrices, value: float, floats: Floats) -> Iterator[str]:
    symbol, count = f"${latex_name(prices.price)}$", len(prices.intervals)
    low, high = prices.intervals[0].low, prices.intervals[-1].high
    values = "every value" if low is None or high is None else f"every value from ${in_text(low)}$ to ${in_text(high)}$"
    if count == 1:
        yield f"The same policy is optimal at {values} of the price {symbol}."
        return
    yield (
        f"Under one policy every advantage is linear in the price {symbol}, and the optimal policy changes where one "
        f"of them reaches 0. This gives it at {values} of {symbol} ({floats.next_table} and {floats.next_figure}). "
    )
    if prices.indexable:
        yield f"As {symbol} rises no state changes its choice twice, and all change in one direction: it is indexable."

    def row(place: int) -> list[str]:
        interval = prices.intervals[place]
        ends = [brief(interval.low, _DIGITS) or "−∞", brief(interval.high, _DIGITS) or "∞"]
        change = prices._row(place)[2].replace(" and in 1 more", " and in one more state")
        return [*ends, brief(interval.slope, _DIGITS), brief(interval.intercept, _DIGITS), change]

    present = sum(as_double(interval.high) < value for interval in prices.intervals[:-1])
    first = max(min(present - MOST_ROWS // 2, count - MOST_ROWS), 0)
    caption = f"In each interval of {symbol}, the optimal profit is the slope times {symbol}, plus the intercept."
    caption += f" Of the {count:,} intervals, these are the nearest to the given {symbol}." * (count > MOST_ROWS)
    rows = list(map(row, range(first, min(first + MOST_ROWS, count))))
    yield floats.table(caption, ("From", "To", "Slope", "Intercept", "What changes"), rows)
    panels = (functools.partial(plot, prices) for plot in (plot_wake_prices, plot_optimal_profit))
    yield floats.figure("prices", "The optimal decision at each price, and the optimal profit.", *panels)
