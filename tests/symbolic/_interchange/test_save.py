"""A model saves and loads as an equal one, or `save` says what it cannot write."""

import os
import random

import pytest
import sympy

import numeric
import oracle
from drawn_models import KINDS
from round_trip import assert_that_it_round_trips
from seeds import seeds
from symbolic import PARAMETERS, DataCenter, Event, InputError, Model, models

k = sympy.Symbol("k", integer=True)
x, y = sympy.symbols("x y")
# A chain from its rates is no model. The variants have their own test, and are drawn only in a thorough run.
LEFT_OUT = ("birth_death",) if "SLEEPWAKE_THOROUGH" in os.environ else ("birth_death", "variant")
SAVED_KINDS = [kind for kind in KINDS if not any(word in kind for word in LEFT_OUT)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.toml"


def queue(rate, **more):
    return Model({k: (0, 2)}, [Event(1, {k: k + 1}, k < 2), Event(rate, {k: k - 1}, k > 0)], reward=-k, **more)


@pytest.mark.parametrize("name", ["server", "admission", "machine", "tandem"])
def test_the_example_models(name, path):
    assert_that_it_round_trips(numeric.load(oracle.EXAMPLES / f"{name}.toml"), path)


@pytest.mark.parametrize("name", ["waiting-room", "groups", "no-migration", "setup", "classes"])
def test_the_variants(name, path):
    sizes = {"n1": 1, "n2": 1, "n3": 2} if name == "groups" else {"n": 1, "m": 2}
    assert_that_it_round_trips(numeric.load(oracle.EXAMPLES / f"{name}.toml", sizes), path)


@pytest.mark.parametrize("kind", SAVED_KINDS)
@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@pytest.mark.parametrize("seed", seeds(1))
def test_drawn_models(kind, seed, path):
    case = KINDS[kind](random.Random(f"{kind} {seed}"))
    model = case.run("model")
    if isinstance(model, DataCenter):
        model.save(path)
        assert numeric.load(path) == model
    else:
        assert_that_it_round_trips(model, path)


UNUSUAL = {
    "assumptions": lambda: queue(sympy.Symbol("x", positive=True, even=True) + sympy.Symbol("y", integer=False)),
    "two symbols of one name": lambda: queue(x + 2 * sympy.Symbol("x", positive=True)).subs({x: 3}),
    "two spellings of one letter": lambda: queue(sum(sympy.symbols("λ lam lambda"))),
    "odd names": lambda: queue(sum(map(sympy.Symbol, [r"\beta_{1}", "my rate", '"it\'s"', "if", "inf", "3", "$"]))),
    "an odd variable": lambda: Model({sympy.Symbol("n^{(1)}"): (0, 1)}, [Event(1, {"n^{(1)}": 0})], start=1),
    "a value in another parameter": lambda: queue(x).subs(x=2 * y).subs(y="1/3"),
    "a value in itself": lambda: queue(x).subs(x=2 * x),
    "a value that is no longer used": lambda: queue(x).subs(x=y).subs(y=1).subs(x=2),
    "irrational and long values": lambda: queue(x + y).subs(x=sympy.sqrt(2) + sympy.pi, y="0." + "7" * 60),
    "no bound": lambda: models.waiting_room(K=sympy.oo, n=1, m=1, mu2=PARAMETERS["mu1"] / 2),
    "an open function": lambda: queue(sympy.Function("mu", positive=True)(k)),
    "an indexed parameter": lambda: queue(sympy.IndexedBase("a", positive=True)[k]),
    "a listed table": lambda: queue(sympy.Array([1, 2, 5])[k]),
    "choices that are parameters": lambda: queue(sympy.Symbol("d"), decisions={"d": [x, y]}),
    "two choices that are no range": lambda: queue(sympy.Symbol("d"), decisions={"d": [1, 5]}),
    "a variable with gaps": lambda: Model({"k": [0, 5]}, [Event(1, {"k": "5 - k"})]),
    "measures named as keys": lambda: queue(2, measures={"reward": k, "title": k, 'a "b".c': k}, level=k),
    "a title of two lines": lambda: queue(2, title="Über \\ \"it\"\n# and 'more'"),
    "events named by numbers": lambda: Model({k: (0, 0)}, [Event(1, name="2"), Event(1), Event(1, name="event 7")]),
    "no event, and an empty policy": lambda: Model({k: (0, 0)}, [], policies={"do nothing": {}}),
    "words that are phrases": lambda: Model(
        {"m": ["set-up", "it's on", "true"]},
        [Event(sympy.Symbol("set"), {"m": "it's on"}, "m != 'true'")],
        start="true",
    ),
    "generators": lambda: Model.from_generators(
        [[[-1, 1], [0.5, -0.5]], [[-x, x], [sympy.Symbol("f"), 0]]],
        [[0, sympy.sqrt(2)], [1, "1/3"]],
        layout="sleepwake",
    ),
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_unusual_models(name, path):
    assert_that_it_round_trips(UNUSUAL[name](), path)


def test_the_file_is_as_a_person_would_write_it(path):
    events = [Event("lambda", {"mode": "on"}, when="mode == off", name="start")]
    Model({"k": "0..K", "mode": ["off", "on"]}, events, reward="-k").subs(lam="0.25", K=2).save(path)
    assert path.read_text().split("\n\n") == [
        'version = 1\nreward = "-k"',
        '[states]\nk = "0..K"\nmode = ["off", "on"]',
        '[[events]]\nname = "start"\nrate = "lambda"\nwhen = "mode == off"\nto = {mode = "on"}',
        "[values]\nK = 2\nlambda = 0.25\n",
    ]


@pytest.mark.parametrize(
    ("rate", "message"),
    [(sympy.besselj(1, x), "in the rate of event 2, besselj.* cannot be written"), (sympy.Dummy("x"), "is a Dummy")],
)
def test_what_cannot_be_written_is_named_and_the_old_file_stays(rate, message, path):
    path.write_text("old")
    with pytest.raises(InputError, match=f"cannot save the model to .*model.toml: .*{message}"):
        queue(rate).save(path)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("model.toml", "old")]


def test_a_name_that_promises_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="saved as TOML"):
        queue(2).save(tmp_path / "model.json")


@pytest.mark.parametrize("values", [{}, oracle.SMALL, {"lam": "1e-30", "n": 2}])
def test_a_data_centre_saves_as_a_scenario(values, path):
    DataCenter(values).save(path)
    assert numeric.load(path) == DataCenter(values)


def test_a_centre_with_an_expression_is_sent_to_its_model(path):
    center = DataCenter(n=1, m=1, lam=sympy.sqrt(2))
    with pytest.raises(InputError, match=r"lam = sqrt\(2\) is no rational number: save its model\(\)"):
        center.save(path)
    assert_that_it_round_trips(center.model(), path)
