"""Declaring a model, showing it, and the short formulas of one variable."""

import inspect
import pickle
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from checks import value
from symbolic import BirthDeath, DataCenter, Event, InputError, Model, models
from symbolic._data_center import variants

i, j, k, d = sympy.symbols("i j k d", integer=True)
c, K = sympy.symbols("c K", integer=True, positive=True)
lam, mu, theta, h = sympy.symbols("lambda mu theta h", positive=True)
ABANDONMENT = Model(
    {k: (0, K)},
    [
        Event(lam, {k: k + 1}, k < K, name="arrival"),
        Event(sympy.Min(k, c) * mu, {k: k - 1}, reward=5, name="service"),
        Event((k - c) * theta, {k: k - 1}, k > c, name="giving up"),
    ],
    reward=-h * k,
    measures={"full": sympy.Eq(k, K), "waiting": sympy.Max(k - c, 0)},
)
VARIANTS = [models.waiting_room(), models.groups(), models.no_migration(), models.setup()]


@pytest.mark.parametrize(("servers", "places"), [(1, 1), (2, 5), (3, 3), (4, 2)])
def test_a_bound_may_stay_a_symbol(servers, places):
    served, waiting = ([each(at, servers) for at in range(places + 1)] for each in (min, lambda a, b: max(a - b, 0)))
    deaths = [2 * a + Fraction(b, 3) for a, b in zip(served, waiting, strict=True)]
    expected = oracle.solve_chain([3] * places, deaths[1:], [10 * a - at for at, a in enumerate(served)])
    values, chain = {"c": servers, "K": places, "lam": 3, "mu": 2, "theta": "1/3", "h": 1}, ABANDONMENT.under()
    assert chain.profit().expr.has(sympy.Sum, sympy.Product)
    queue = sum(pi * each for pi, each in zip(expected["stationary"], waiting, strict=True))
    for formula, number in (
        (chain.profit(), expected["profit"]),
        (chain.mean("full"), expected["blocking"]),
        (chain.mean("waiting"), queue),
    ):
        assert value(formula.subs(values).doit().expanded()) == number
        names = {each.name.replace("lambda", "lam") for each in formula.parameters}
        assert numeric.lambdify(formula, "exact")(**{name: values[name] for name in names}) == number
    concrete = chain.subs(values)
    assert isinstance(concrete, BirthDeath) and value(concrete.potentials().expanded()) == expected["potentials"]


@pytest.mark.parametrize("policy", ["on", "off"])
def test_the_paper_as_a_model_has_its_formulas(policy):
    ours, theirs = (each.under(policy) for each in (DataCenter(n=2, m=2).model(), DataCenter(n=2, m=2)))
    for name in ("generator", "rewards", "stationary", "profit", "potentials"):
        assert getattr(ours, name)().equals(getattr(theirs, name)())
    assert ours.mean("power").equals(theirs.power())


def test_states_are_in_lexicographic_order_and_a_start_keeps_those_reached():
    events = [Event(d, {i: i + 2}, i < 2), Event(1, {j: i}), Event(1, {i: 0, j: 0})]
    whole, started = (Model({i: (0, 3), j: (0, i)}, events, {d: [0, 1]}, start=start) for start in (None, {i: 0, j: 0}))
    assert whole.under({d: 1}).states == tuple((a, b) for a in range(4) for b in range(a + 1))
    assert started.under({d: 0}).states == ((0, 0), (2, 0), (2, 2))


def test_a_model_shows_its_events():
    assert str(ABANDONMENT).splitlines()[:7] == [
        "States: k = 0 … K",
        "",
        "event       rate          new values   when    reward",
        "─────────────────────────────────────────────────────",
        "arrival     λ             k → k + 1    k < K",
        "service     min(c, k)·μ   k → k - 1            5",
        "giving up   θ·(k - c)     k → k - 1    k > c",
    ]
    assert r"| arrival | $\lambda$ |" in ABANDONMENT._repr_markdown_()
    assert pickle.loads(pickle.dumps(ABANDONMENT)) == ABANDONMENT != ABANDONMENT.subs(K=2)


def test_latex_fits_a_column_and_a_page(in_two_columns, pdflatex):
    assert in_two_columns("\n".join(each.latex(width="229pt") for each in (ABANDONMENT, *VARIANTS))) == []
    assert in_two_columns(ABANDONMENT.under().profit().latex(width="229pt")) == []
    assert "tabular" in ABANDONMENT.latex(width="229pt") and "tabular" in models.setup().latex()
    assert [pdflatex(each.latex(standalone=True)) for each in VARIANTS] == [[]] * 4


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Model({3: (0, 1)}, []), "must map names or SymPy symbols"),
        (lambda: Model({k: 3}, []), "must be a pair"),
        (lambda: Model({i: (0, j), j: (0, 1)}, []), "only the variables before it"),
        (lambda: Model({k: (0, 1)}, [Event(1, {j: 0})]), "sets j"),
        (lambda: Model({k: (0, 1)}, [Event("k +")]), "the rate of event 1"),
        (lambda: Model({k: (0, 1)}, [Event(1, when=k)]), "the condition of event 1"),
        (lambda: Model({k: (0, 1)}, [Event(sympy.Symbol("k"))]), "use that one throughout"),
        (lambda: Model({k: (2, 1)}, []).under(), "has no states"),
        (lambda: ABANDONMENT.subs(k=1), "no parameter"),
        (lambda: ABANDONMENT.subs(K=2.5), "K"),
        (lambda: ABANDONMENT.under().mean("jobs"), "unknown measure"),
        (lambda: models.no_migration().under("on"), "no value for n, m"),
        (lambda: models.no_migration(n=1, m=1).under({d: 2}), "d must be a whole number from 0"),
        (lambda: models.no_migration(n=1, m=1).under([0, 1]), "each of 4 states"),
        (lambda: models.no_migration(n=1, m=1).under("threshold:1"), "must be on, off"),
        (lambda: models.waiting_room(K=-1), "K"),
        (lambda: models.setup(alpha=0), "alpha"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_a_condition_written_with_two_equals_signs_is_pointed_out():
    with pytest.warns(UserWarning, match="write sympy.Eq"):
        Model({k: (0, 1)}, [Event(1, when=k == 1)])


def test_a_value_follows_the_parameters_that_it_uses():
    assert ABANDONMENT.subs(lam=2 * mu).subs(mu=3) == ABANDONMENT.subs(lam=6, mu=3)
    assert ABANDONMENT.subs(mu=2 * mu, c=1, K=1).under().generator().expr[1, 0] == 2 * mu
    with pytest.raises(InputError, match="go round in a circle"):
        str(ABANDONMENT.subs(lam=mu, mu=lam))


@pytest.mark.parametrize("name", ["waiting_room", "groups", "no_migration", "setup", "classes"])
def test_a_variant_can_be_copied_as_it_stands(name):
    copy = {}
    exec("import sympy\nfrom symbolic import PARAMETERS, Event, Model, terms", copy)
    exec(inspect.getsource(getattr(variants, f"declare_{name}")), copy)
    room = {"K": 2} if name == "setup" else {}  # which it has only if asked
    assert copy[f"declare_{name}"]().subs(room) == getattr(models, name)(room)
