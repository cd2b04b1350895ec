"""Drawn models against QuantEcon's DiscreteDP, in its two forms. These tests skip unless it is installed."""

import numpy as np
import pytest
import scipy.sparse

import numeric
from symbolic import Model

markov = pytest.importorskip("quantecon.markov")


def drawn_arrays(seed):
    """Return Q[s, a, t] with some zeros, R[s, a] with some forbidden choices, and a discount factor."""
    rng = np.random.default_rng(seed)
    size, width = rng.choice([2, 3, 7, 60, 200]), rng.integers(1, 5)
    Q = rng.random((size, width, size)) * (rng.random((size, width, size)) < rng.choice([0.1, 0.5, 1]))
    Q[np.arange(size), :, rng.integers(size, size=size)] += 0.1
    R = rng.normal(1, 3, (size, width))
    is_forbidden = rng.random((size, width)) < 0.3
    is_forbidden[np.arange(size), rng.integers(width, size=size)] = False
    return Q / Q.sum(axis=2, keepdims=True), np.where(is_forbidden, -np.inf, R), rng.choice([0.3, 0.9, 0.999])


@pytest.mark.parametrize("by_pairs", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_the_values_the_policy_and_the_margins_are_quantecons(seed, by_pairs):
    Q, R, factor = drawn_arrays(seed)
    if by_pairs:
        states, choices = np.nonzero(np.isfinite(R))
        rows = scipy.sparse.csr_matrix(Q[states, choices])
        expected = markov.DiscreteDP(R[states, choices], rows, factor, states, choices).solve()
        model = Model.from_probabilities(rows, R[states, choices], s_indices=states, a_indices=choices)
    else:
        expected = markov.DiscreteDP(R, Q, factor).solve()
        model = Model.from_probabilities(Q, R, layout="quantecon")
    best = numeric.optimize(model, discount_factor=factor)
    assert best.values == pytest.approx(expected.v, rel=1e-9)
    assert [choice for (choice,) in best.policy] == expected.sigma.tolist()
    worths = np.sort(np.column_stack([R + factor * Q @ expected.v, np.full(len(R), -np.inf)]), axis=1)
    assert best.margins == pytest.approx(worths[:, -1] - worths[:, -2], abs=1e-8)
