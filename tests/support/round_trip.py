"""What every saved model is held to."""

import tomllib
import warnings
from pathlib import Path

import numeric
from symbolic import InputError
from symbolic._api import bound_model_of
from symbolic._mdp import space_of

_MOST_STATES = 60  # beyond which an exact optimum takes too long for so many tests


def assert_that_it_round_trips(model, path):
    """Return the loaded model."""
    model.save(path)
    assert tomllib.loads(Path(path).read_text(encoding="utf-8"))["version"] == 1
    loaded = numeric.load(path)
    assert loaded == model
    assert loaded.values == model.values
    assert _exact_optimum(loaded) == _exact_optimum(model)
    return loaded


def _exact_optimum(model):
    """Return its JSON, or the line that refuses it."""
    instance = bound_model_of(model)
    try:
        if not model.parameters and instance.declaration.unbounded is None and space_of(instance).count > _MOST_STATES:
            return None
        with warnings.catch_warnings(action="ignore"):
            return numeric.optimize(model, "exact").to_json()
    except InputError as error:
        return str(error)
