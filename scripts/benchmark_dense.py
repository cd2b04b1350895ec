"""The rows of the benchmark on dense arrays of random doubles, beside QuantEcon and markovianbandit."""

import functools
import importlib.util
from collections.abc import Iterator

import numpy as np
import sympy

import numeric
from benchmark_rows import Row, not_installed, slower, timed
from symbolic import Model

STATES = 1_000
DISCOUNT_FACTOR = 0.95


def drawn(choices: int, states: int) -> tuple[np.ndarray, np.ndarray]:
    """Return P[a, s, t] and R[a, s], drawn as markovianbandit draws a restless arm."""
    generator = np.random.default_rng(0)
    weights = generator.exponential(size=(choices, states, states))
    return weights / weights.sum(axis=2, keepdims=True), generator.random((choices, states))


def dense_chain() -> Iterator[Row]:
    what = "`evaluate`, 1,000 dense states"
    (probabilities,), (rewards,) = drawn(1, STATES)
    ours, evaluation = timed(lambda: numeric.evaluate(Model.from_probabilities(probabilities, rewards)))
    if not importlib.util.find_spec("quantecon"):
        yield not_installed(what, ours, "quantecon")
        return
    from quantecon import gth_solve

    theirs, stationary = timed(lambda: gth_solve(probabilities))
    assert np.allclose(np.asarray(evaluation.stationary), stationary, rtol=1e-9, atol=0)
    yield slower(what, ours, "QuantEcon's `gth_solve`", theirs, 5)


def dense_optimum() -> Iterator[Row]:
    what = "A discounted optimum, 1,000 dense states and 3 choices"
    by_choice, rewards_by_choice = drawn(3, STATES)
    probabilities, rewards = np.ascontiguousarray(by_choice.swapaxes(0, 1)), rewards_by_choice.T

    def optimum() -> numeric.TotalOptimum:
        model = Model.from_probabilities(probabilities, rewards, layout="quantecon")
        return numeric.optimize(model, discount_factor=DISCOUNT_FACTOR)

    ours, best = timed(optimum)
    if not importlib.util.find_spec("quantecon"):
        yield not_installed(what, ours, "quantecon")
        return
    from quantecon.markov import DiscreteDP

    theirs, expected = timed(lambda: DiscreteDP(rewards, probabilities, DISCOUNT_FACTOR).solve("policy_iteration"), 5)
    assert np.array_equal(np.array(best.policy).ravel(), expected.sigma)
    assert np.allclose(np.asarray(best.values), expected.v, rtol=1e-9, atol=0)
    yield slower(what, ours, "QuantEcon", theirs, 50)


def dense_arms() -> Iterator[Row]:
    for states, repeats in ((100, 7), (500, 3)):
        what = f"The Whittle indices of a dense arm of {states} states"
        arm = drawn(2, states)
        ours, indices = timed(functools.partial(_our_indices, *arm), repeats)
        if not importlib.util.find_spec("markovianbandit"):
            yield not_installed(what, ours, "markovianbandit")
            continue
        theirs, expected = timed(functools.partial(_their_indices, *arm), repeats)
        assert np.allclose(indices, expected, rtol=1e-9, atol=1e-11)
        yield slower(what, ours, "markovianbandit", theirs, 10)


def _our_indices(probabilities: np.ndarray, rewards: np.ndarray) -> np.ndarray:
    subsidised = [rewards[0] + sympy.Symbol("W"), rewards[1]]
    return np.array(numeric.prices(Model.from_probabilities(probabilities, subsidised), price="W").indices)


def _their_indices(probabilities: np.ndarray, rewards: np.ndarray) -> np.ndarray:
    with np.errstate():  # importing it makes NumPy raise on every error
        import markovianbandit

    return markovianbandit.restless_bandit_from_P0P1_R0R1(*probabilities, *rewards).whittle_indices()
