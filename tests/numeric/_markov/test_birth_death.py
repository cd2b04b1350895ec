import pytest
from hypothesis import given
from hypothesis import strategies as st

import numeric
import oracle
from checks import assert_agrees, may_overflow
from symbolic import BirthDeath

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


@may_overflow
@given(st.lists(st.tuples(oracle.wide_rates, oracle.wide_rates, st.integers(-3, 3)), min_size=1, max_size=9))
def test_a_users_own_chain(always_vectorised, levels):
    births, deaths, rewards = zip(*levels, strict=True)
    parts = births, deaths, (1, *rewards)
    for precision in ("exact", 20, "float"):
        assert_agrees(numeric.evaluate(BirthDeath(*parts), precision=precision), oracle.solve_chain(*parts), precision)
