"""The report on any model: its declaration and diagram, optimum, numbers, formulas and prices.

It is written to go into a paper as it is. What does not apply to a model is left out without a word.
"""

import functools
from pathlib import Path
from typing import cast

from numeric._arithmetic import Number, Precision, with_rising_precision
from numeric._results import ModelEvaluation, ModelOptimum
from numeric._solver_choice import OPTIMAL, AverageProblem, problem_of
from symbolic._api import Model, bound_model_of, priced
from symbolic._data_center import AnyPolicy
from symbolic._input import Name
from symbolic._mdp import RESERVED_NAMES
from symbolic._printing import latex_names, latex_text

from .report import Report, write_report
from .report_formulas import formula_section
from .report_model import earns_something, is_from_arrays, model_section, unit_of
from .report_numbers import long_run_section, optimum_section, price_section
from .typesetting import Floats, in_a_list, in_text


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
    floats = Floats(target)
    sections = {"The model": model_section(model, evaluation, floats)}
    if optimum.decisions and earns_something(model):
        sections["The optimal policy"] = optimum_section(model, optimum, floats)
    sections["The long run"] = long_run_section(model, evaluation, _event_rates(model, problem, precision), floats)
    sections["Formulas"] = formula_section(model, None if policy is OPTIMAL else policy, evaluation)
    if optimum.decisions:
        sections["Prices"] = price_section(model, optimum, precision, progress, price, floats)
    heading = latex_text(" ".join(((title or "").strip() or model.title).split())) or _title(model, optimum)
    return write_report(floats, heading, _abstract(model, optimum), sections)


def _kind(model: Model, evaluation: ModelEvaluation) -> str:
    return (
        "Markov decision process" if evaluation.decisions else "Markov " + "reward " * earns_something(model) + "chain"
    )


def _title(model: Model, evaluation: ModelEvaluation) -> str:
    time = "discrete" if model.discrete else "continuous"
    if is_from_arrays(model) or len(evaluation.variables) > 3:
        states = f"with {_count(model, evaluation)}"
    else:
        states = "in " + in_a_list([f"${name}$" for name in latex_names(evaluation.variables)])
    return f"A {time}-time {_kind(model, evaluation)} {states}"


def _count(model: Model, evaluation: ModelEvaluation) -> str:
    if bound_model_of(model).declaration.unbounded is not None:
        return "infinitely many states"
    return f"{len(evaluation.states):,} state{'s' * (len(evaluation.states) > 1)}"


def _abstract(model: Model, optimum: ModelOptimum) -> str:
    time = "discrete" if model.discrete else "continuous"
    text = f"We solve a {_kind(model, optimum)} in {time} time, with {_count(model, optimum)}."
    if earns_something(model):
        who = "the best policy" if optimum.decisions else "it"
        text += f" In the long run {who} earns ${in_text(optimum.profit)}$ {unit_of(model)}."
    elif optimum.means and not optimum.decisions:
        name, mean = next(iter(optimum.means.items()))
        text += f" The long-run mean of \\emph{{{latex_text(name)}}} is ${in_text(mean)}$."
    return f"\\begin{{abstract}}\\noindent {text}\\end{{abstract}}\n"


def _event_rates(model: Model, problem: AverageProblem, precision: Precision) -> dict[str, Number]:
    """Return the rate of each named event, unless its name stands for something else too."""
    declaration = bound_model_of(model).declaration
    names = [name for name in declaration.event_rates if name not in (*declaration.measures, *RESERVED_NAMES)]
    if not names:
        return {}
    compute = functools.partial(problem.quantities, names=names)
    rates = with_rising_precision(compute, precision, problem.size)
    return dict(zip(names, cast("list[Number]", rates), strict=True))
