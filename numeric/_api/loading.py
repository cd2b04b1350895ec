"""`load`: a user's model, the paper's or a variant, from a file and from settings. Text is never evaluated."""

from collections.abc import Callable, Sequence

import sympy

from numeric._files import read_scenario
from symbolic._api import Model, bound_model_of, model_of, parameter_of, symbols_of
from symbolic._data_center import CENTER_PARAMETERS, VARIANTS, DataCenter
from symbolic._files import FilePath, Toml, as_path
from symbolic._input import (
    ByName,
    InputError,
    Name,
    Pairs,
    Scalar,
    choose,
    infinity_in,
    named_values,
    plain_spelling,
    quote,
    read_value,
)
from symbolic._interchange import ModelFile, explain_mistake, read_model_file
from symbolic._printing import find_symbol

_OWN_PARAMETERS = {
    "waiting-room": ("k", "c23"),
    "groups": ("n1", "n2", "n3"),
    "setup": ("alpha", "p2u"),
    "classes": ("lamb", "rb", "speed", "weight"),
}


def load(path: FilePath, *values: ByName, **named: Scalar) -> DataCenter | Model:
    """Read a model file, or a scenario of the data centre.

    Args:
        path: A model file in TOML, such as `Model.save` writes. Or a flat TOML or JSON file of the centre's
            parameters; with `model = "no-migration"` or the like, it is of that variant.
        values: A mapping of values that go over those of the file.
        named: The same, as keywords.

    Returns:
        The DataCenter, or the Model. What neither gives stays a symbol.

    Example:
        >>> import numeric
        >>> numeric.load("docs/examples/small.toml", lam="7/2").lam
        7/2
        >>> numeric.load("docs/examples/tandem.toml", N=1).under().mean("stopped").expr
        8/53
    """
    as_path(path)  # None is no file here
    return load_with(path, named_values(values, named))


def load_with(path: FilePath | None, changes: Pairs, kept: Sequence[str] = ()) -> DataCenter | Model:
    """Return the model of a file, or the paper's, with some values changed. The names in `kept` stay symbols."""
    saved = [] if path is None else read_scenario(path)
    if isinstance(saved, Toml):
        return _load_declared(path, saved, changes, kept)
    return _load_built_in(path, saved, changes, kept)


def _load_declared(path: FilePath | None, toml: Toml, changes: Pairs, kept: Sequence[str]) -> Model:
    try:
        saved = read_model_file(path, toml)
        model = _with_saved_values(saved)
    except InputError as error:
        raise explain_mistake(path, toml, error) from None

    if "model" in dict(changes) and saved.parameter("model") == "model":
        raise InputError(f"{path} declares its own model, so no variant can be named beside it")
    opened = [parameter_of(model, saved.parameter(name)) for name in kept]
    new = [*((saved.parameter(name), value) for name, value in changes), *zip(opened, opened, strict=True)]
    return model.subs(new) if new else model


def _with_saved_values(saved: ModelFile) -> Model:
    """A value may bring in a new parameter, as `lam = "rho * mu"` does. That can get its own value only afterwards."""
    model = model_of(saved.declaration)
    pending = [(saved.parameter(name), value) for name, value in saved.values]
    while pending:
        ready = [pair for pair in pending if _is_a_parameter(model, pair[0])] or pending
        try:
            model = model.subs(ready)
        except InputError as error:
            raise InputError(f"in [values], {error}") from None
        pending = [pair for pair in pending if pair not in ready]
    bound_model_of(model)  # it refuses values that go round in a circle
    return model


def _is_a_parameter(model: Model, name: Name) -> bool:
    if isinstance(name, sympy.Symbol):
        return name in symbols_of(model)
    try:
        parameter_of(model, name)
    except InputError:
        return False
    return True


def _load_built_in(path: FilePath | None, saved: Pairs, changes: Pairs, kept: Sequence[str]) -> DataCenter | Model:
    """Return the paper's model, or the variant that the key `model` names."""
    name = "paper"
    for part in (saved, changes):
        names = [value for key, value in part if plain_spelling(str(key)) == "model"]
        if len(names) > 1:
            raise InputError("the model is given twice")
        name = choose("model", str(names[0]).strip().replace("_", "-"), "paper", *VARIANTS) if names else name
    saved, changes = ([pair for pair in part if plain_spelling(str(pair[0])) != "model"] for part in (saved, changes))
    changed = {plain_spelling(str(key)) for key, _ in changes}
    if twice := [key for key in kept if plain_spelling(key) in changed]:
        raise InputError(f"{twice[0]} is given twice: as a value and as a symbol")
    changed.update(map(plain_spelling, kept))
    if name == "paper":
        _refuse_parameters_of_variants([*saved, *changes])
    try:
        if name == "paper":
            saved = list(CENTER_PARAMETERS.read_all(saved).items())
        else:
            saved = [(key, value if _is_endless(key, value) else read_value(str(key), value)) for key, value in saved]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    build: Callable[[Pairs], DataCenter | Model] = VARIANTS.get(name, DataCenter)
    if name == "paper":
        for key in kept:
            CENTER_PARAMETERS.keyword(key)
    model = build([pair for pair in saved if plain_spelling(str(pair[0])) not in changed] + changes)
    if isinstance(model, Model):
        for key in kept:
            find_symbol(key, symbols_of(model))
    return model


def _refuse_parameters_of_variants(pairs: Pairs) -> None:
    for key, _ in pairs:
        if variants := [variant for variant, own in _OWN_PARAMETERS.items() if plain_spelling(str(key)) in own]:
            raise InputError(
                f"unknown parameter {quote(key)}: it belongs to the model {variants[0]}, so name that model"
            )


def _is_endless(name: Name, value: Scalar) -> bool:
    return plain_spelling(str(name)) == "k" and infinity_in(value) == 1
