"""The points of a model's sweep are solved together, and must come out as each does alone."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
import oracle
from numeric._sweep import grid as grids
from numeric._sweep import job
from symbolic import Event, InputError, Model, models

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning", "ignore::numeric.PrecisionWarning")


@pytest.fixture
def alone(monkeypatch):
    """The points that went the slow way."""
    points, solve = [], job.Job._solve_alone

    def noting(self, batch, place, neighbour):
        points.append(grids.point_at(batch, place))
        return solve(self, batch, place, neighbour)

    monkeypatch.setattr(job.Job, "_solve_alone", noting)
    return points


def check(model, grid, policy):
    swept = numeric.sweep(model, grid, policy, ["profit", "policy", "stationary", *model._declared.measures])
    for place, values in enumerate(
        zip(*(np.ravel(each) for each in np.meshgrid(*grid.values(), indexing="ij")), strict=True)
    ):
        exact = numeric.evaluate(model.subs(dict(zip(grid, values, strict=True))), policy, "exact")
        assert tuple(swept["policy"][place]) == exact.policy
        assert oracle.agrees(swept["stationary"][place][: len(exact.states)], list(exact.stationary), "float")
        for name, mean in {"profit": exact.profit, **exact.means}.items():
            assert oracle.agrees(swept[name][place], mean, "float")


@pytest.mark.parametrize("policy", ["on", "optimal"])
@pytest.mark.parametrize("case", oracle.reference("method")[1::2], ids=lambda case: case["model"])
def test_the_variants(case, policy, alone):
    model = getattr(models, case["model"].replace("-", "_"))(case["scenario"])
    check(model, {"lam": [Fraction(step, 3) for step in range(1, 10)], "R": [Fraction(11, 7), 3, 9]}, policy)
    assert len(alone) <= 4


def test_the_descriptions_are_those_of_each_point_alone(force):
    model, grid = numeric.load(oracle.EXAMPLES / "no-migration.toml", n=3, m=3), {"lam": "1:8:12"}
    together = str(numeric.sweep(model, grid, quantities="policy"))
    force(fewest_points_together=np.inf)
    assert together == str(numeric.sweep(model, grid, quantities="policy"))


def test_a_point_with_another_graph_or_beyond_doubles_goes_alone(alone):
    model = numeric.load(oracle.EXAMPLES / "no-migration.toml", n=3, m=3)
    loads = [0, Fraction(1, 10**100), 1, 2, 3, 4, 10**40]
    check(model, {"lam": loads}, "on")
    assert {value for point in alone for value in point.values()} == {0, sympy.Rational(1, 10**100), 10**40}


def test_sizes_are_swept_in_groups(alone):
    check(numeric.load(oracle.EXAMPLES / "no-migration.toml", m=2), {"n": [1, 2], "lam": [1, 2, 3, 4, 5]}, "optimal")
    assert [list(point.values()) for point in alone] == [[1, 2]]  # where two choices tie


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_random_models_with_ties_and_cancellation(seed):
    chance = random.Random(seed)
    i, j, d = sympy.symbols("i j d", integer=True)
    x, y = sympy.symbols("x y")
    events = [
        Event(chance.choice([x, 1, x * (1 + j), (2 - y) * x]), {i: i + 1}, i < 3, reward=y),
        Event(chance.choice([d, d * y, 1 + d * i]), {i: i - 1}, i > 0),
        Event(chance.choice([1, y**2, sympy.Min(i + 1, x)]), {j: sympy.Mod(j + 1 + chance.randint(0, 1) * d, 3)}),
    ]
    reward = chance.choice([-i, -x * i - d, -i - d * y, 0])
    model = Model({i: (0, 3), j: (0, 2)}, events, {d: [0, 1]}, reward + 0 * x, {"jobs": i}, start=(0, 0))
    values = {x: [Fraction(1, 2), 1, 2, 7], y: [0, Fraction(1, 3), 1, 2]}
    check(model, {symbol: values[symbol] for symbol in model.parameters}, "optimal")


def test_a_bad_point_is_named():
    k, x = sympy.symbols("k x")
    model = Model({k: (0, 1)}, [Event(3 - x, {k: 1 - k})])
    with pytest.raises(InputError, match="at x = 4: event 1 has the negative rate"):
        numeric.sweep(model, {x: [0, 1, 2, 1, 1, 4]})
