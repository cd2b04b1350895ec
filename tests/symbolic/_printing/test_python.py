from fractions import Fraction

import pytest

import oracle
from symbolic import PARAMETERS, DataCenter

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


@pytest.mark.parametrize("sizes", [{"n": 2, "m": 3}, {}])
def test_exported_python_is_exact(sizes):
    p, expected = oracle.SMALL, oracle.solve(oracle.SMALL, (0, 2, 3))
    formula = DataCenter(sizes, lam=3, mu2="1/2").under("threshold:2").critical_price(2)
    namespace = {}
    exec(formula.python(), namespace)
    found = namespace["critical_price"](
        **{name: p[name] for name, symbol in PARAMETERS.items() if symbol in formula.parameters}
    )
    assert isinstance(found, Fraction)
    assert found == expected["critical_prices"][1]


def test_exported_python_of_thousands_of_terms_compiles():
    namespace, p = {}, oracle.benchmark(20)
    exec(DataCenter(n=20, m=20).under("on").profit().expand().python(), namespace)
    assert namespace["profit"](**{name: p[name] for name in oracle.NAMES}) == oracle.profit(p, range(1, 21))
