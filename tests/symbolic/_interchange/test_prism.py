"""Storm reads what `prism()` writes, and finds the same exact numbers. Those tests need stormpy."""

import re
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from symbolic import Event, InputError, Model, models

k, j, d = sympy.symbols("k j d", integer=True)


@pytest.fixture
def storm(tmp_path):
    stormpy = pytest.importorskip("stormpy", minversion="2")

    def check(text, query):
        (tmp_path / "model.prism").write_text(text)
        program = stormpy.parse_prism_program(tmp_path / "model.prism", prism_compatibility=True)
        wanted = stormpy.parse_property(query, program)
        model = stormpy.build_model[stormpy.Rational](program, [wanted])
        return Fraction(str(stormpy.model_checking(model, wanted).get_value(0)))

    return check


@pytest.mark.parametrize("case", oracle.reference("models")["cases"], ids=lambda case: case["model"])
def test_the_variants(case, storm):
    model = getattr(models, case["model"].replace("-", "_"))(case["scenario"])
    assert storm(model.prism(), 'R{"profit"}max=? [LRA]') == Fraction(case["optimal"]["profit"])
    for policy in ("on", "off"):
        assert storm(model.prism(policy), 'R{"profit"}=? [LRA]') == Fraction(case[policy]["profit"])
    assert storm(model.prism("on"), 'R{"power"}=? [LRA]') == numeric.evaluate(model, "on", "exact").means["power"]


def test_unusual_expressions_and_names(storm):
    R, speed = sympy.Symbol("R", integer=True), sympy.Symbol("rate")
    events = [
        Event(3 / (1 + R**2), {R: R + 1}, ~(R >= 2) | (j > 5)),
        Event(speed + abs(R) / 3, {R: R - 1, j: sympy.Mod(j + 1, 3)}, R > -2, reward=sympy.floor(j / 2)),
        Event(sympy.Rational(1, 10**12), {j: 0}),
    ]
    model = Model({R: (-2, 2), j: (0, 2)}, events, {speed: [0.5, 1, j + 1]}, -(speed**2) / 5 - sympy.sign(R))
    assert storm(model.prism(), 'R{"profit"}max=? [LRA]') == numeric.optimize(model, "exact").profit
    assert storm(model.prism({speed: 1}), 'R{"profit"}=? [LRA]') == numeric.evaluate(model, {speed: 1}, "exact").profit


def test_the_text():
    model = Model({k: (0, 1)}, [Event(sympy.Symbol("lambda"), {k: 1}, k < 1), Event(k, {k: 0}, reward=2)])
    assert model.prism().split("\n")[:5] == ["ctmc", "", "const double lam;", "", "module model"]
    with pytest.raises(InputError, match="PRISM has no"):
        Model({k: (0, 1)}, [Event(sympy.exp(k), {k: 1 - k})]).prism()


def test_a_state_that_is_never_left(storm):
    model = Model({j: (0, 1)}, [Event(1, {j: 1}, j < 1)], reward=3)
    assert (
        storm(model.prism(), 'R{"profit"}=? [LRA]')
        == storm(Model({j: (0, 0)}, [], reward=3).prism(), 'R{"profit"}=? [LRA]')
        == 3
    )


def test_names_and_updates_that_prism_does_not_take_as_they_are(storm):
    events = [Event(1, {j: j + 1}, j < 2), Event(1, {j: j / 2}, sympy.Eq(j, 2))]
    measures = {"ρ": j, "min": 2 * j, "init": sympy.Matrix([0, 3, 6])[j, 0], "rho": 4 * j}
    text = Model({j: (0, 2)}, events, measures=measures).prism()
    assert [2 * storm(text, f'R{{"{name}"}}=? [LRA]') for name in ("rho_", "min_", "init_", "rho")] == [3, 6, 9, 12]


def test_a_listed_policy(storm):
    model = numeric.load(oracle.EXAMPLES / "setup.toml")
    best = numeric.optimize(model, "exact")
    assert storm(model.prism(best.policy), 'R{"profit"}=? [LRA]') == best.profit


def with_words_that_clash():
    """`on` is a value of two variables, `init` and `q` are taken, and `set-up` is no identifier."""
    events = [
        Event(1, {"mode": "'set-up'"}, "mode == init and wake == yes"),
        Event(2, {"mode": "on if fan == on else q"}, "mode == 'set-up'", reward=5),
        Event(3, {"mode": "init", "load": "5 - load"}, "mode in (on, q)"),
        Event("1/2", {"fan": "idle if fan == on else on"}),
    ]
    states = {"mode": ["init", "set-up", "on", "q"], "fan": ["on", "idle"], "load": [0, 5]}
    return Model(states, events, {"wake": ["no", "yes"]}, reward="load * (mode == on) - (wake == yes)")


def test_named_values_are_constants_that_clash_with_nothing():
    text = with_words_that_clash().prism()
    constants = re.findall(r"const int (\w+) = (\d)", text)
    names = ["mode_init", "mode_set_up", "mode_on", "mode_q", "fan_on", "idle"]
    assert constants == list(zip(names, "012301", strict=True))
    assert "(mode'=((fan = fan_on) ? mode_on : mode_q))" in text
    assert "[wake_yes]" in text


def test_named_and_listed_values(storm):
    model = with_words_that_clash()
    assert storm(model.prism(), 'R{"profit"}max=? [LRA]') == numeric.optimize(model, "exact").profit
    policy = {"wake": "yes if fan == on else no"}
    assert storm(model.prism(policy), 'R{"profit"}=? [LRA]') == numeric.evaluate(model, policy, "exact").profit


def test_an_event_that_leaves_the_ranges_is_refused():
    with pytest.raises(InputError, match="leaves the ranges"):
        Model({j: (0, 1)}, [Event(1, {j: j + 1})]).prism()


def test_in_discrete_time_the_steps_are_those_of_the_model(storm):
    matrices = {"keep": [[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0.5, 0, 0.5]], "replace": [[1, 0, 0]] * 3}
    model = Model.from_probabilities(matrices, [[10, 6, -5], ["-inf", 1, -4]])
    assert storm(model.prism(), 'R{"profit"}max=? [LRA]') == numeric.optimize(model, "exact").profit
    policy = ["keep", "keep", "replace"]
    assert storm(model.prism(policy), 'R{"profit"}=? [C<=7]') == numeric.law_at(model, policy, 7, 0, "exact").earned[0]


def test_a_model_in_discrete_time_is_a_dtmc():
    text = Model.from_probabilities([[0.75, 0.25], [1, 0]]).prism()
    assert text.startswith("dtmc")
    assert "(s < 1 ? (1.0/4.0) : (1))" in text
