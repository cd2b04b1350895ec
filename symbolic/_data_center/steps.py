"""From the passages across a cut to the centre's prices and gains. The numeric layer lambdifies these and runs them.

The passages are those of any birth-death chain, with T for a mean time.
docs/data-centre/mathematics.md derives each line.
"""

from sympy import Expr, together

from symbolic._derive import steps


def slope(time_up: Expr, time_down: Expr, lost_down: Expr) -> Expr:
    """∂(G + c)/∂R = λ π_N T↑, where lost_down counts the jobs lost in the passage down."""
    return lost_down * time_up / (time_up + time_down)


def critical_price(slope: Expr, cost_factor: Expr, waking_cost: Expr) -> Expr:
    """The R at which G + c = 0. The cost factor is G with the costs in place of f: V_{j−1} − V_j."""
    return (cost_factor + waking_cost) / slope


def margin(slope: Expr, cost_factor: Expr, waking_cost: Expr, price: Expr) -> Expr:
    """G + c."""
    return price * slope - cost_factor - waking_cost


def priced_factor(slope: Expr, cost_factor: Expr, price: Expr) -> Expr:
    """G, from its part in R and its part in the costs."""
    return price * (slope - 1) - cost_factor


def advantage(margin: Expr, waking_cost: Expr, serving: Expr, idle: Expr) -> Expr:
    """What Lemma 1 credits a state with, over μ2, for these servers on rather than none."""
    return serving * margin - idle * waking_cost


def waking_gain(time_up: Expr, time_down: Expr, margin: Expr, asleep: Expr, awake: Expr) -> Expr:
    """η with the state above the cut awake, less η with it asleep.

    The passages and the margin are those with it awake; `asleep` and `awake` are its two death rates.
    """
    return (awake - asleep) * margin / (asleep * time_up + awake * time_down)


def wake_price(
    time_up: Expr, cost_up: Expr, time_down: Expr, cost_down: Expr, lost_down: Expr, waking_cost: Expr
) -> Expr:
    """The critical price straight from the passages at a cut, with T↑ + T↓ cancelled."""
    factor = steps.realization_factor(time_up, time_down, cost_up, cost_down)
    return together(critical_price(slope(time_up, time_down, lost_down), factor, waking_cost))
