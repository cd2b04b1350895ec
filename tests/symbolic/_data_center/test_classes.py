"""Two classes of jobs."""

import json
import random
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from symbolic import DataCenter, Event, InputError, Model, models
from symbolic._api import bound_model_of
from symbolic._mdp import StateActions, space_of

CASES = oracle.reference("classes")
pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_the_reference(case, in_doubles):
    model = models.classes(case["scenario"])
    for precision in ("exact", "float"):
        for policy in ("on", "b-first", "off", "optimal"):
            found = numeric.evaluate(model, policy, precision)
            assert oracle.agrees(found.profit, Fraction(case[policy]), precision)
        assert list(map(list, found.states)) == case["states"]
        assert case["tied_states"] or list(map(list, found.policy)) == case["policy"]


@pytest.mark.parametrize("price", [1, 3, 5])
def test_two_classes_that_are_alike_earn_the_paper_s_optimum(price):
    values = oracle.NO_THRESHOLD | {"R": price}
    alike = models.classes(values | {"lam": "1/2"}, lamB="3/2", RB=price, speed=1, weight=1)
    assert numeric.optimize(alike, "exact").profit == numeric.optimize(DataCenter(values), "exact").profit


def test_its_choices_follow_their_ends():
    instance = bound_model_of(models.classes(CASES[0]["scenario"] | {"n": 12, "m": 12}))
    space = space_of(instance)
    assert len(StateActions(instance.declaration, space).state_of_pair) <= 8 * space.count


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_coupled_ranges_against_lists_of_every_choice(seed):
    """The optimum and its leads, with a kink that hangs on both decisions."""
    chance = random.Random(seed)
    k, a, b = sympy.symbols("k a b", integer=True)
    rates = [chance.randint(1, 4) for _ in range(3)]
    cap, prices = chance.randint(2, 6), [chance.randint(-3, 6) for _ in range(2)]

    def model(zero):
        """A square of a decision makes every value be tried, and here it costs nothing."""
        down = 1 + rates[0] * sympy.Min(a + b, cap) + rates[1] * b
        events = [Event(3 * rates[2], {k: k + 1}, k < 4), Event(down, {k: k - 1}, k > 0)]
        reward = -9 * k - prices[0] * a - prices[1] * b + zero * (a**2 + b**2)
        return Model({k: (0, 4)}, events, {a: (0, 7), b: (sympy.Max(2 - a, 0), 8 - a + k)}, reward)

    free = sympy.Symbol("free")
    found, expected = numeric.optimize(model(0), "exact"), numeric.optimize(model(free).subs(free=0), "exact")
    assert (found.policy, found.leads, found.profit) == (expected.policy, expected.leads, expected.profit)


def test_the_command(command, tmp_path, pdflatex):
    scenario = [oracle.EXAMPLES / "classes.toml", "--set", "n=1", "--set", "m=1", "--set", "lam=1"]
    status, out, _ = command("optimize", *scenario, "--plot", tmp_path / "policy.png")
    assert status == 0 and all(f"{name} = " in out for name in ("first", "dA", "dB"))
    slopes = json.loads(command("evaluate", *scenario, "--policy", "b-first", "--sensitivities", "--json")[1])
    assert {"lamB", "RB", "speed", "weight"} < slopes["sensitivities"].keys()
    for arguments in (("prices", "--price", "RB"), ("verify",), ("optimize", "--at-most", "jobs_B=0.8")):
        assert command(*arguments, *scenario)[0] == 0
    assert command("report", *scenario, "--out", tmp_path / "it.tex")[0] == 0 and pdflatex(tmp_path / "it.tex") == []


@pytest.mark.parametrize(("name", "value"), [("speed", 0), ("lamB", -1), ("weight", -1), ("RB", [1, 2]), ("m", 0)])
def test_bad_parameters(name, value):
    with pytest.raises(InputError, match=f"^{name} must be"):
        models.classes({name: value})
