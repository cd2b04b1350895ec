"""One step of each recurrence over the levels. The numeric layer lambdifies these and runs them.

Cut the chain between levels k − 1 and k. A *passage* goes up across the cut, or down across it. T is its
mean time, and F the mean reward that it earns; T is the F of the reward 1. docs/data-centre/mathematics.md derives
each line. The passages subtract no rounded η, and use the previous level's value once, so that errors
stay small over any number of levels.
"""

from sympy import Expr


def weight(previous: Expr, birth: Expr, death: Expr) -> Expr:
    """ξ_k, from ξ_{k−1}, λ_{k−1} and ν_k."""
    return previous * birth / death


def factor_from_tails(mean: Expr, tail_weight: Expr, tail_reward: Expr, death: Expr, weight: Expr) -> Expr:
    """g(k−1) − g(k), from η and the sums of ξ and of ξ f over the levels from k up. For formulas: it cancels."""
    return (mean * tail_weight - tail_reward) / (death * weight)


def factor_from_above(above: Expr, mean: Expr, reward: Expr, birth: Expr, death: Expr) -> Expr:
    """g(k−1) − g(k), from the same one level up: row k of the Poisson equation. For levels that have no weight."""
    return (mean - reward + birth * above) / death


def transient_factor(mean: Expr, time_down: Expr, reward_down: Expr) -> Expr:
    """The same from the passage down, where there is none up."""
    return mean * time_down - reward_down


def censored_rate(above: Expr, birth: Expr, death: Expr, death_above: Expr) -> Expr:
    """The paper's U_k, from U_{k+1}."""
    return -(birth + death) + birth * death_above / -above


def passage(previous: Expr, reward: Expr, back: Expr, forward: Expr) -> Expr:
    """F out of a level, from the F into it. Going up, forward is λ and back is ν; going down, the reverse."""
    return (reward + back * previous) / forward


def passage_up(weighted_rewards: Expr, top_weight: Expr, birth: Expr) -> Expr:
    """F up out of a level all at once, from Σ ξ f over the levels up to it, and its own ξ."""
    return weighted_rewards / (birth * top_weight)


def realization_factor(time_up: Expr, time_down: Expr, reward_up: Expr, reward_down: Expr) -> Expr:
    """g(k−1) − g(k)."""
    return (reward_up * time_down - reward_down * time_up) / (time_up + time_down)


def potential(previous: Expr, factor: Expr) -> Expr:
    """g(k), from g(k−1) and the realization factor between them."""
    return previous - factor


def cycle_mean(time_up: Expr, time_down: Expr, reward_up: Expr, reward_down: Expr) -> Expr:
    """η, from the passages at any cut."""
    return (reward_up + reward_down) / (time_up + time_down)
