from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from symbolic import PARAMETERS, AssumptionWarning, BirthDeath, DataCenter, InputError

LONG = "0." + "123456" * 10


@pytest.mark.parametrize(
    ("written", "value"),
    [
        *(
            (each, "1/10")
            for each in (0.1, "0.1", " .1 ", "０．１", "1e-1", Decimal("0.1"), np.float64(0.1), np.float32(0.1))
        ),
        *((each, "1/3") for each in ("1/3", "1 / 3", Fraction(1, 3), sympy.Rational(1, 3), "0.5/1.5")),
        *((each, "1000") for each in (1000, np.int64(1000), "1_000", "+1E3", np.array(1000.0))),
        (mpmath.mpf(0.375), "3/8"),
        (sympy.Float(0.1), "1/10"),
        (LONG, LONG),
    ],
)
def test_a_number_keeps_its_value(written, value):
    assert DataCenter(lam=written).parameters["lam"] == sympy.Rational(value)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("lambda", "lam"),
        ("λ", "lam"),
        ("LAM", "lam"),
        ("mu_1", "mu1"),
        ("μ1", "mu1"),
        ("µ₂", "mu2"),
        ("P_2W", "P2W"),
        ("C_2^(1)", "C21"),
        ("N", "n"),
        ("r", "R"),
    ],
)
def test_names_as_people_type_them(written, name):
    assert DataCenter({written: 2}).parameters[name] == 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lam": -1}, "lam is a rate.*not -1"),
        ({"mu2": 0}, "mu2 is a rate.*not 0"),
        ({"mu1": -0.5}, "mu1 is a rate.*not -0.5"),
        ({"n": 2.5}, "n must be a whole number.*not 2.5"),
        ({"m": 0}, "m must be a whole number.*not 0"),
        ({"n": True}, "n must be a number"),
        ({"R": float("nan")}, "R must be finite"),
        ({"R": "inf"}, "R must be finite"),
        ({"R": mpmath.inf}, "R must be finite"),
        ({"R": sympy.oo}, "R must be finite"),
        ({"R": 1j}, "R must be a real number"),
        ({"R": None}, "R must be a real number"),
        ({"R": "1/0"}, "divides by zero"),
        ({"R": "0,5"}, "decimal point"),
        ({"R": "__import__('os')"}, "R must be a number"),
        ({"R": "2²"}, "R must be a number"),
        ({"R": "1e999999999"}, "exponent beyond"),
        ({"n": "1e9"}, "limit of 10,000,000"),
        ({"lamda": 1}, "'lamda'; the nearest is lam"),
        ({"lam": 1, "λ": 2}, "lam is given twice"),
        ({"lam": PARAMETERS["mu1"], "mu1": PARAMETERS["lam"]}, "circle"),
        ({"lam": PARAMETERS["mu1"] - 3, "mu1": 2}, "lam is a rate.*not -1"),
    ],
)
def test_bad_values_are_refused_in_one_line(values, message):
    with pytest.raises(InputError, match=message) as caught:
        DataCenter(values)
    assert isinstance(caught.value, ValueError)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("written", "decisions"),
    [
        ("on", (1, 2, 3)),
        (" OFF ", (0, 0, 0)),
        ("threshold:3", (0, 0, 3)),
        ("threshold:4", (0, 0, 0)),
        ("window:1-2", (1, 2, 0)),
        ("0,2,3", (0, 2, 3)),
        ("[3, 0, 1]", (3, 0, 1)),
        (np.array([3, 0, 1]), (3, 0, 1)),
        (range(3), (0, 1, 2)),
    ],
)
def test_policies(written, decisions):
    assert DataCenter(n=1, m=3).under(written).policy == decisions


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("0,2", "2 decisions, but m = 3"),
        ([0, 4, 0], r"d\(n,2\) must be a whole number from 0 to 3, not 4"),
        ([0, 0.5, 0], "not 0.5"),
        ("0,,1", "must be a number"),
        ("threshold:5", "from 1 to 4, not 5"),
        ("window:3-2", "from 3 to 3, not 2"),
        ("treshold:2", "nearest is threshold"),
        ("optimal", "numeric.optimize"),
        (None, "the policy must be"),
    ],
)
def test_bad_policies_are_refused(written, message):
    with pytest.raises(InputError, match=message):
        DataCenter(n=1, m=3).under(written)


def test_broken_assumptions_get_one_warning_at_the_users_line():
    with pytest.warns(AssumptionWarning, match="mu1 < mu2, C21 > C22, P2S ≥ P2W, C1 < 0") as caught:
        DataCenter(mu1=1, mu2=2, C21=2, C22=1, P2S=1, P2W=1, C1=-1)
    assert [each.filename for each in caught] == [__file__]


def test_a_formula_refuses_values_that_do_not_fit_it():
    price = DataCenter(lam=3).under("on").critical_price()
    for values, message in [
        ({"lam": 4}, "lam is 3 in this formula"),
        ({"mu1": 0}, "must be positive"),
        ({"m": 2, "j": 3}, "j must be from 1 to 2, not 3"),
        ({"mu3": 1}, "unknown parameter 'mu3'"),
    ]:
        with pytest.raises(InputError, match=message):
            price.subs(values)
    with pytest.raises(InputError, match="from 1 to 2, not 0"):
        DataCenter(n=1, m=2).under("on").realization_factor(0)
    with pytest.raises(InputError, match="needs a number for n"):
        DataCenter().under("on").W()


def test_bad_chains_are_refused():
    with pytest.raises(InputError, match="not 2, 2 and 2"):
        BirthDeath([1, 1], [1, 1], [0, 0])
    with pytest.raises(InputError, match=r"deaths\[1\] is a rate"):
        BirthDeath([1, 1], [1, 0], [0, 0, 0])


def test_a_huge_center_is_built_but_not_written_out():
    chain = DataCenter(n=10**7, m=10**7).under("threshold:5")
    with pytest.raises(InputError, match="leave n and m as symbols"):
        chain.profit()
