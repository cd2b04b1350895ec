"""Pictures of one policy. Each function draws on the axes that it is given, or on new ones, and returns them."""

from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import Arithmetic, Number, as_double, quietly, with_rising_precision
from numeric._data_center import CenterLike, CenterSolution, Evaluation, Optimum, Scenario, loss, solver_for
from numeric._markov import ChainEvaluation
from numeric._old_keywords import also_takes_center
from numeric._results import LongRun, ModelEvaluation, ModelOptimum, TotalOptimum
from symbolic._data_center import PolicyLike
from symbolic._input import InputError, Name, Scalar, read_index

from .by_state import draw_by_state, draw_law, draw_marginal, require_states
from .drawing import BLUE, GREY, as_doubles, axes_or_new, draw_bars, whole_ticks
from .far_states import into_the_tail

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@also_takes_center
def plot_decision(model: CenterLike, policy: PolicyLike, j: Scalar, ax: "Axes | None" = None) -> "Axes":
    """The profit as d(n,j) goes from 0 to m and the other decisions stay: the paper's Figures 2 and 3.

    Args:
        model: A DataCenter with a number for every parameter, or a mapping of them.
        policy: The other decisions, as for `evaluate`.
        j: The state, from 1 to m.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_decision(center, "on", 1).get_xlabel()
        'servers on, $d_{n,1}$'
    """
    scenario = Scenario.of(model)
    index = read_index("j", j, 1, scenario.m)
    if not index.is_Integer:
        raise InputError(f"j must be a whole number from 1 to {scenario.m}, not {j}")
    j = int(index)
    solve = solver_for(scenario, policy)
    decisions = np.unique(np.rint(np.concatenate([np.linspace(0, j, 13), np.linspace(j, scenario.m, 13)])).astype(int))

    def compute(arithmetic: Arithmetic) -> tuple[Number, list[Number]]:
        given = solve(arithmetic)
        others = (
            CenterSolution(given.solver, np.where(np.arange(scenario.m) == j - 1, d, given.decisions))
            for d in decisions
        )
        return arithmetic.round_checked(given.mean("profit")), [
            arithmetic.round_checked(-loss(other, given)) for other in others
        ]

    profit, changes = quietly(with_rising_precision, compute, "float", scenario.size)
    # In an improbable state the change would vanish beside the profit itself.
    is_slight, ax = np.ptp(changes) < 1e-4 * abs(profit), axes_or_new(ax)
    ax.axvline(j, color=GREY, linewidth=1, label="$d = j$")
    ax.plot(decisions, np.array(changes) + (0 if is_slight else profit), "o-", color=BLUE, markersize=3)
    ax.set(xlabel=f"servers on, $d_{{n,{j}}}$", ylabel=r"change in profit" if is_slight else r"profit $\eta$")
    whole_ticks(ax.xaxis, decisions)
    ax.legend(frameon=False)
    return ax


def plot_stationary(
    evaluation: Evaluation | Optimum | ChainEvaluation | ModelEvaluation,
    ax: "Axes | None" = None,
    variable: Name | None = None,
) -> "Axes":
    """The stationary distribution, by the number of jobs. A long chain is cut to where it has any weight.

    For a model of two variables it is a map, on a logarithmic scale, in which the transient states are blank.

    Args:
        evaluation: What `evaluate` or `optimize` returned.
        ax: The axes to draw on. By default, new ones.
        variable: The name of one variable, for its marginal distribution alone.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_stationary(numeric.evaluate(center, "on")).get_xlabel()
        'jobs in the system'
    """
    result = require_states(evaluation)
    if not isinstance(result, LongRun):
        raise InputError(f"a {type(result).__name__} has no stationary law: plot what evaluate gives for the long run")
    if variable is not None:
        return draw_marginal(result, str(variable), ax)
    shown = result._with_its_weight()
    return draw_law(shown, as_doubles(shown._vectors()["probability"]), ax)


def plot_margins(result: Evaluation | Optimum | ModelOptimum | TotalOptimum, ax: "Axes | None" = None) -> "Axes":
    """G(n,j) + c in each state. Serving pays where it is positive, so an optimal policy serves just there.

    For the optimum of any other model it draws its `margins` too, which are the leads of its choices.

    Args:
        result: What `evaluate` or `optimize` returned.
        ax: The axes to draw on. By default, new ones.

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.plot_margins(numeric.optimize(center)).get_ylabel()
        '$G(n,j) + c$'
    """
    if isinstance(result, ModelOptimum | TotalOptimum):
        shown, like = into_the_tail(result)
        leads = as_doubles(shown._vectors()["margin"]).copy()
        is_blank = np.array([lead is None for lead in result._telling_leads()])
        leads[is_blank[like] & (leads == 0)] = np.nan
        return draw_by_state(shown, leads, "lead over the next best", ax)
    if not isinstance(result, Evaluation | Optimum):
        raise InputError("margins compare choices, so they need an optimum, or a policy of the paper's model")
    ax = axes_or_new(ax)
    margins = (
        as_doubles(result.margins)
        if isinstance(result, Optimum)
        else as_doubles(result.realization_factors) + as_double(result.c)
    )
    serves = np.array(result.policy) > 0
    ax.axhline(0, color="black", linewidth=0.6)
    draw_bars(ax, np.arange(1, len(margins) + 1), margins, {"asleep": (~serves, GREY), "serving": (serves, BLUE)})
    ax.set(xlabel="jobs in Group 2, $j$", ylabel="$G(n,j) + c$")
    return ax
