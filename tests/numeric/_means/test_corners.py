"""The best policy for a weighted sum of means, and the readers of a mean and of an objective."""

from fractions import Fraction

import pytest
import sympy

import numeric
from numeric._means import corners_of, read_mean, read_objective
from symbolic import InputError
from symbolic._api import bound_model_of

SERVER = "docs/examples/server.toml"
CENTER = "docs/examples/no-threshold.toml"


def means_of_the_best(model, names, weights, precision):
    bound = bound_model_of(model)
    corners = corners_of(bound, [read_mean(bound, name) for name in names], precision)
    corner = corners.best(weights)
    return corner, corners.decide(lambda arithmetic: list(map(arithmetic.round_checked, corner.means(arithmetic))))


def test_the_corner_of_the_profit_alone_is_the_optimum():
    center = numeric.load(CENTER)
    _, means = means_of_the_best(center.model(), ["-profit", "blocking", "service"], [-1, 0, 0], "exact")
    best = numeric.optimize(center, "exact")
    assert means == [-best.profit, best.mean("blocking"), best.mean("throughput")]


def test_a_corner_without_a_bound_is_the_optimum_of_the_weighted_reward():
    server = numeric.load(SERVER)
    corner, means = means_of_the_best(server, ["k", "start-up", "profit"], [-1, -40, 0], "float")
    best = numeric.optimize(server)
    assert means == pytest.approx([best.means["jobs"], best.rates["start-up"], best.profit], rel=1e-12)
    assert numeric.evaluate(server, corner.policy).profit == pytest.approx(best.profit, rel=1e-12)


def test_an_objective_has_means_and_parameters():
    bound = bound_model_of(numeric.load(SERVER))
    objective = read_objective(bound, "jobs * power / lambda + C * start_up", None)
    assert [mean.name for mean in objective.means] == ["jobs", "power", "start-up"]
    means = {"jobs": 3, "power": Fraction(1, 2), "start-up": 0.1}
    assert objective.with_numbers(bound.numbers).value(means) == sympy.Rational(11, 2)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("jobs * powr", "the nearest name is power"),
        ("k * power", "k is no mean"),
        ("2 * C", "has no mean in it"),
        (["jobs"], "must be an expression in some means"),
    ],
)
def test_a_bad_objective_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        read_objective(bound_model_of(numeric.load(SERVER)), written, None)
