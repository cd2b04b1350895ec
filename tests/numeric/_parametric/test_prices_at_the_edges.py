"""`prices` with no event, beyond the range of doubles, and where a policy's equations are singular."""

from fractions import Fraction

import flint
import pytest
import scipy.sparse.linalg
import sympy

import numeric
from numeric._arithmetic import AS_IF_HUGE, AS_IF_LARGE, forced
from symbolic import DataCenter, Event, InputError, Model

k, j, d = sympy.symbols("k j d", integer=True)
R = sympy.Symbol("R")
pytestmark = pytest.mark.filterwarnings("ignore::numeric.PrecisionWarning")


@pytest.fixture
def regular_matrices_only(monkeypatch):
    """Fails a test in which SuperLU gets a matrix whose exact determinant is 0."""
    splu = scipy.sparse.linalg.splu

    def checked(matrix, **options):
        entries = [[flint.fmpq(*entry.as_integer_ratio()) for entry in row] for row in matrix.toarray().tolist()]
        assert flint.fmpq_mat(entries).det() != 0
        return splu(matrix, **options)

    monkeypatch.setattr(scipy.sparse.linalg, "splu", checked)
    with forced(AS_IF_LARGE):
        yield


@pytest.mark.parametrize("events", [[], [Event(0, {k: 0})], [Event(1)]], ids=["none", "never", "in place"])
@pytest.mark.parametrize("discount", [None, 1])
@pytest.mark.parametrize("top", [0, 3])
def test_a_model_that_never_moves(events, discount, top, regular_matrices_only):
    start = {} if discount else {"start": top}
    model = Model({k: (0, top)}, events, {d: [0, 1]}, reward=d * (R - k), **start)
    indices = numeric.prices(model, discount=discount).indices
    assert indices == (tuple(range(top + 1)) if discount else (top,))


@pytest.mark.parametrize("discount", [None, "1e-30"])
def test_several_closed_classes(discount, regular_matrices_only):
    events = [Event(2 - d, {k: k - 1}, (k > 0) & (j > 0), reward=R * (1 + d)), Event(1, {j: j - 1}, j > 0)]
    model = Model({k: (0, 2), j: (0, 2)}, events, {d: [0, 1]}, reward=-k, start=(2, 2))
    rounded, exact = (
        numeric.prices(model, precision, between=(1, 2), discount=discount) for precision in ("float", "exact")
    )
    assert rounded.choices == exact.choices


def test_rare_exits_and_slight_discounts_are_not_rounded_away(regular_matrices_only):
    events = [Event(1 + d, {k: 1 - k}, reward=R), Event("1e-40", {j: 1 - j})]
    model = Model({j: (0, 1), k: (0, 1)}, events, {d: [0, 1]}, reward=-d)
    for discount in (None, "1e-30"):
        assert numeric.prices(model, discount=discount).policy_at(2) == ((1,),) * 4


def test_a_draft_where_no_rate_is_positive(regular_matrices_only):
    model = Model({k: (0, 3)}, [Event(d * (d - 1), {k: 0})], {d: [0, 1]}, reward=d)
    with pytest.warns(UserWarning, match="several closed classes"):
        assert numeric.optimize(model).profit == 1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_policy_at_a_price_where_a_far_switch_overflows(sign):
    model = Model({k: (0, 2)}, [], {d: [0, 1]}, reward=d * (sign * R - sympy.Integer(10) ** (200 * k)))
    prices = numeric.prices(model, discount=1)
    assert prices.policy_at(sign * 5) == ((1,), (0,), (0,))
    assert prices.policy_at(sign * 1e300) == ((1,), (1,), (0,))
    with pytest.raises(InputError, match="beyond the range of doubles"):
        prices.policy_at(sign * 10**350)


@pytest.mark.parametrize("precision", ["float", 20, "exact"])
@pytest.mark.parametrize("ends", [("1/10", "1/3"), ("1/3", "7/10")])
def test_the_ends_of_the_range_belong_to_it(precision, ends):
    prices = numeric.prices(Model({k: (0, 0)}, [], {d: [0, 1]}, reward=d * R), precision, between=ends)
    assert [prices.policy_at(end) for end in ends] == [((1,),)] * 2
    with pytest.raises(InputError, match="leave out"):
        prices.policy_at(Fraction(ends[1]) + Fraction(1, 10**12))


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
def test_switches_that_differ_in_the_ninth_digit_stay_apart():
    center = DataCenter(
        n=1, m=4, lam=1, mu1="6e-12", mu2=4000, P1W=1, P2W=3, P2S=1, C1=2, C21=5, C22=3, C3=3, C4=4, R=3
    )
    exact = numeric.prices(center.model(), "exact", discount=1, between=(None, -2))
    with forced(AS_IF_HUGE):
        rounded = numeric.prices(center.model(), discount=1, between=(None, -2))
    assert rounded.indices[2:] == pytest.approx(list(map(float, exact.indices[2:])), rel=1e-9)


def test_switches_closer_than_the_digits_come_in_their_order():
    events = [
        Event(2000, {k: sympy.Min(7, k + 1)}),
        Event((d + 1) / sympy.Integer(5 * 10**16), {k: k - 1}, k > 0, reward=R),
        Event(d + 4 * 10**12, {k: 0}, reward=R - 3),
    ]
    model = Model({k: (0, 7)}, events, {d: [0, 1]}, reward=-2 * d)
    rounded, exact = (numeric.prices(model, precision, discount=1).intervals for precision in (20, "exact"))
    assert [interval.policy for interval in rounded] == [interval.policy for interval in exact]
