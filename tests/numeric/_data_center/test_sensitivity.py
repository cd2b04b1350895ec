import json
from fractions import Fraction

import pytest
from hypothesis import given

import numeric
import oracle

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


def quotient(p, policy, name, step=Fraction(1, 10**60)):
    return (oracle.profit(p | {name: p[name] + step}, policy) - oracle.profit(p, policy)) / step


@given(oracle.scenarios_and_policies())
def test_against_difference_quotients(always_vectorised, case):
    exact = numeric.sensitivities(*case, "exact")
    assert list(exact) == oracle.NAMES
    assert all(abs(exact[name] - quotient(*case, name)) < 1e-50 for name in exact)
    for precision in ("float", 30):
        assert oracle.agrees(numeric.sensitivities(*case, precision).values(), list(exact.values()), precision)


def test_a_long_chain_in_doubles():
    p = oracle.benchmark(150)
    expected = [quotient(p, range(1, 151), name) for name in oracle.NAMES]
    assert oracle.agrees(numeric.sensitivities(p, "on").values(), expected, "float")


def test_the_command(command):
    line = "evaluate", oracle.EXAMPLES / "small.toml", "--policy", "on", "--sensitivities", "--precision", "exact"
    assert json.loads(command(*line, "--json")[1])["sensitivities"]["R"] == str(quotient(oracle.SMALL, (1, 2, 3), "R"))
    assert "slope of the profit" in command(*line)[1]
