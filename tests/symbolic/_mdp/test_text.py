"""A model that is written in text, with named values."""

import inspect
import pickle
from fractions import Fraction

import pandas as pd
import pytest
import sympy
from sympy import Eq, Ne, Piecewise

import numeric
from symbolic import BirthDeath, Event, InputError, Model, QuasiBirthDeath
from symbolic._api import bound_model_of
from symbolic._mdp import require_values

STATES = {"k": "0..3", "mode": ["off", "set-up", "on"], "fan": ["on", "off"], "up": "0..1"}
k, mode, fan, up, d = sympy.symbols("k mode fan up d")


def event_of(rate=1, to=None, when=True, **more):
    model = Model(STATES, [Event(rate, to or {}, when, name="repair")], **more)
    return bound_model_of(model).declaration.events[0]


def machine(**more):
    """Works for a mean time of 1, and is mended at the rate 2 or 6."""
    events = [
        Event(1, {"state": "broken"}, when="state == working", name="failure"),
        Event("mu", {"state": "working"}, when="state == broken and crew == small", name="repair"),
        Event("3 * mu", {"state": "working"}, when="state == broken and crew == large", name="repair"),
    ]
    states, decisions = {"state": ["working", "broken"]}, {"crew": ["small", "large"]}
    return Model(states, events, decisions, reward="state == working", **more).subs(mu=2)


def test_text_and_sympy_declare_the_same_model():
    lam, mu, c, K = sympy.symbols("lambda mu c K")
    in_sympy = Model(
        {k: (0, K)},
        [Event(lam * d, {k: k + 1}, k < K), Event(mu * sympy.Min(k, c), {k: k - 1}, Ne(k, 0), reward=0.1)],
        {d: [0, sympy.S.Half, 1]},
        measures={"full": Eq(k, K)},
        start=0,
    )
    in_text = Model(
        {"k": "0..K"},
        [Event("lambda * d", {"k": "k + 1"}, "k < K"), Event("mu * min(k, c)", {"k": "k - 1"}, "k != 0", "0.1")],
        {"d": ["0", "1/2", "1"]},
        measures={"full": "k == K"},
        start="0",
    )
    assert in_text == in_sympy


def test_a_name_in_text_is_the_sympy_symbol_of_that_name():
    n, rate = sympy.Symbol("n", integer=True), sympy.Symbol("lambda", positive=True)
    mixed = Model({"n": "0..2"}, [Event("λ", {"n": "n + 1"}, n < 2), Event(rate * n, {n: "n - 1"})])
    assert mixed == Model({n: (0, 2)}, [Event(rate, {n: n + 1}, n < 2), Event(rate * n, {n: n - 1})])


def test_the_blocks_of_a_chain_may_be_text():
    mu = sympy.Symbol("mu", positive=True)
    chain = QuasiBirthDeath([[["2 * mu"]]], [[[0]], [[0]]], [[[mu]]], [[0], ["3 * R"]])
    assert sympy.cancel(chain.profit().expr) == 2 * sympy.Symbol("R")


def test_the_rates_of_a_birth_death_chain_may_be_text():
    mu = sympy.Symbol("mu", positive=True)
    assert sympy.cancel(BirthDeath(["2 * mu"], [mu], [0, "3 * R"]).profit().expr) == 2 * sympy.Symbol("R")


def test_a_later_sympy_symbol_is_the_parameter_of_that_name():
    mu = sympy.Symbol("mu", positive=True)
    assert machine().under({"crew": "small"}).mean(3 * mu).expr == 6


def test_a_later_text_has_the_assumptions_of_the_model():
    lam, mu = sympy.symbols("lambda mu", positive=True)
    model = Model({k: (0, 1)}, [Event(lam, {k: 1}), Event(mu, {k: 0})])
    assert model.subs(lam="rho * mu").values[lam] == sympy.Symbol("rho") * mu


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("mode == on and fan == on", Eq(mode, 2) & Eq(fan, 0)),
        ("mode == set-up", Eq(mode, 1)),
        ("mode in ('set-up', off)", Eq(mode, 1) | Eq(mode, 0)),
        ("mode > off", mode > 0),
        ("mode == fan", (Eq(mode, 0) & Eq(fan, 1)) | (Eq(mode, 2) & Eq(fan, 0))),
        ("up and not k > 1", Ne(up, 0) & (k <= 1)),
        ("d == in or d == if", Eq(d, 0) | Eq(d, 1)),
        ("d in (True, very busy)", Eq(d, 2) | Eq(d, 3)),
        ("d == k and k > 0", Eq(d, 4) & (k > 0)),
        (Eq(mode, sympy.Symbol("on")), Eq(mode, 2)),
    ],
)
def test_a_word_has_its_place_in_the_list_of_its_variable(text, condition):
    assert event_of(when=text, decisions={"d": ["in", "if", "True", "very busy", "k"]}).when == condition


def test_a_variable_that_is_set_from_another_takes_its_word():
    assert event_of(to={"mode": "fan"}).to == {mode: Piecewise((2, Eq(fan, 0)), (0, True))}


def test_a_word_that_the_variable_lacks_is_refused_in_the_state_that_has_it():
    with pytest.raises(InputError, match="has no case for k = 0, mode = set-up"):
        numeric.evaluate(Model(STATES, [Event(1, {"fan": "mode"})]))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"when": "mode == onn"}, "the condition of repair, 'mode == onn': 'onn' is no value of mode.* nearest is on"),
        ({"when": "mod == on"}, "mod is no variable with named values; the nearest is mode"),
        ({"when": "mode"}, "mode is no condition"),
        ({"when": "mode == 1"}, "mode takes off, set-up or on"),
        ({"when": "k == on"}, "on is a value of mode, and no number"),
        ({"when": "mode < fan"}, "no common order"),
        ({"rate": "on - on"}, "on is a named value, and no number"),
        ({"rate": "2 * mode"}, "mode has named values, and is no number"),
        ({"rate": lambda k: k}, "the rate of repair cannot be a function: write its expression as text"),
        ({"when": lambda k: k}, "the condition of repair cannot be a function"),
        ({"to": {"mode": 1}}, "the new mode in repair must be off, set-up or on, not 1"),
        ({"to": {"fan": "k > 0"}}, "fan takes on or off, and no number or condition"),
        ({"to": {"mod": "on"}}, "repair sets mod.* the nearest is mode"),
        ({"decisions": {"d": ["a", "b", "a"]}}, "d has the value 'a' twice"),
        ({"decisions": {"d": {"a", "b"}}}, "cannot be a set"),
        ({"decisions": {"d": ["fan", "on"]}, "when": "d == fan"}, "fan is both a value of d and a variable"),
    ],
)
def test_a_mistake_is_named_with_its_place(parts, message):
    with pytest.raises(InputError, match=message):
        event_of(**parts)


@pytest.mark.parametrize(
    ("rate", "hint"),
    [
        ("mu * kk", "if kk is misspelt, the nearest is the variable k"),
        ("mu * K", "if K is misspelt, the nearest is the variable k"),
        ("mu + muu", "if muu is misspelt, the nearest is the parameter mu"),
        ("mu * jobs", "jobs is also a measure"),
    ],
)
def test_the_line_that_asks_for_a_value_names_the_nearest(rate, hint):
    chain = Model({"k": "0..1"}, [Event(rate, {"k": 0})], measures={"jobs": "k"}).subs(mu=1).under()._source
    with pytest.raises(InputError, match=f"^no value for \\w+; {hint}"):
        require_values(chain, chain.symbols)


@pytest.mark.parametrize(
    ("written", "choices"),
    [
        (["0", "k"], [0, k]),
        (["k", "k-1"], [k, k - 1]),
        (["(a)", "(b)"], list(sympy.symbols("a b"))),
        (["k", "j"], [0, 1]),
    ],
)
def test_a_decision_lists_expressions_unless_all_are_words(written, choices):
    assert bound_model_of(Model({"k": "0..1"}, [], {"d": written})).declaration.decisions == {d: choices}


def test_a_list_of_whole_numbers_is_a_variable_with_just_those_values():
    ring = Model({"x": [5, 0, 2]}, [Event("1 + x", {"x": "2 if x == 0 else 5 if x == 2 else 0"})], reward="x")
    assert ring.under().states == ((0,), (2,), (5,))
    assert numeric.evaluate(ring, precision="exact").profit == Fraction(2 * 2 + 5, 6 + 2 + 1)


def test_a_phase_of_an_unbounded_model_may_be_listed():
    events = [Event(1, {"k": "k + 1"}), Event("v", {"k": "k - 1"}, "k > 0"), Event(1, {"v": "6 - v"})]
    listed = Model({"k": "0..inf", "v": [2, 4]}, events, reward="k")
    events = [Event(1, {"k": "k + 1"}), Event("2 + 2 * s", {"k": "k - 1"}, "k > 0"), Event(1, {"s": "1 - s"})]
    counted = Model({"k": "0..inf", "s": "0..1"}, events, reward="k")
    assert numeric.evaluate(listed).profit == pytest.approx(numeric.evaluate(counted).profit)


def test_a_guard_keeps_its_branch_from_being_evaluated():
    events = [Event(1, {"k": "k + 1"}, "k == 0 or 2 / k > 1"), Event("2 / k if k > 0 else 0", {"k": "k - 1"})]
    assert numeric.evaluate(Model({"k": "0..2"}, events, reward="k"), precision="exact").profit == Fraction(3, 4)


@pytest.mark.parametrize(
    "policy",
    [
        {"crew": "large if state == broken else small"},
        "crew = large if state == broken else small",
        ["small", "large"],
        [("small",), {"crew": "large"}],
        [0, 1],
        "small,large",
        {"broken": "large", "working": "small"},
        {("broken",): "large", ("working",): "small"},
        pd.DataFrame({"state": ["broken", "working"], "crew": ["large", "small"]}),
        pd.Series({"broken": "large", "working": "small"}),
    ],
)
def test_a_policy_takes_words_in_each_of_its_forms(policy):
    assert numeric.evaluate(machine(), policy, "exact").profit == Fraction(6, 7)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (["small", "lage"], "'lage' is no value of crew"),
        ({"crew": 1}, "crew in the policy must be small or large, not 1"),
        ({"broken": "large"}, r"no choice for the state \(working\)"),
        (lambda state: "large", "the policy cannot be a function"),
    ],
)
def test_a_mistake_in_a_policy_is_named_in_words(policy, message):
    with pytest.raises(InputError, match=message):
        numeric.evaluate(machine(), policy)


def test_the_name_of_an_event_stands_for_its_rate():
    chain = machine().under({"crew": "large"})
    assert chain.mean("repair").expr == sympy.Rational(6, 7)
    assert chain.mean("repair - 2 * failure").expr == sympy.Rational(-6, 7)


def test_a_text_may_use_a_measure_that_is_a_condition():
    chain = machine(measures={"down": "state == broken"}).under({"crew": "large"})
    assert chain.mean("7 if down and crew == large else 0").expr == 1


def test_a_measure_comes_before_an_event_of_its_name():
    assert machine(measures={"repair": "5"}).under({"crew": "large"}).mean("repair").expr == 5


def test_an_event_is_no_condition_although_its_rate_is_zero_or_one():
    with pytest.raises(InputError, match="'failure' is an event"):
        machine().under({"crew": "large"}).chance_of("state == broken", before="failure")


def test_a_sign_before_the_name_of_a_measure_counts():
    assert machine(measures={"five": "5"}).under({"crew": "large"}).mean("-five").expr == -5


def test_a_decision_is_no_parameter():
    with pytest.raises(InputError, match="'crew' is a decision, and no parameter: set it in a policy"):
        machine().subs(crew=1)


def test_the_table_shows_the_title_and_the_words():
    model = machine(title="50% of a machine", start="broken")
    assert repr(model).splitlines()[:4] == [
        "50% of a machine",
        "States: state = working, broken",
        "Decisions: crew = small, large",
        "Start: state = broken",
    ]
    assert r"\textbf{50\% of a machine}" in model.latex()
    assert r"\mathit{state} \to \mathrm{broken}" in model.markdown()


def test_a_model_with_words_survives_pickling():
    assert pickle.loads(pickle.dumps(machine())) == machine()


def test_help_opens_with_the_names_of_the_arguments():
    assert str(inspect.signature(Event)) == "(rate, to={}, when=True, reward=0, name='')"
    assert str(inspect.signature(Model)).startswith("(states, events, decisions=None, reward=0, ")
