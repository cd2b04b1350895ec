"""Scenarios: the paper's model or one of its variants, from a file and from settings. Text is never evaluated."""

from collections.abc import Callable, Sequence

from numeric._files import read_scenario
from symbolic._api import Model, symbols_of
from symbolic._data_center import CENTER_PARAMETERS, VARIANTS, DataCenter
from symbolic._files import FilePath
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
from symbolic._printing import find_symbol

_OWN_PARAMETERS = {
    "waiting-room": ("k", "c23"),
    "groups": ("n1", "n2", "n3"),
    "setup": ("alpha", "p2u"),
    "classes": ("lamb", "rb", "speed", "weight"),
}


def load(path: FilePath, *values: ByName, **named: Scalar) -> DataCenter | Model:
    """Read a scenario file.

    Args:
        path: A flat TOML or JSON file of parameters. With `model = "no-migration"` or the like, it is of that variant.
        values: A mapping of values that go over those of the file.
        named: The same, as keywords.

    Returns:
        The DataCenter, or the Model. What neither gives stays a symbol.

    Example:
        >>> import numeric
        >>> numeric.load("docs/examples/small.toml", lam="7/2").lam
        7/2
    """
    return built_in(read_scenario(path), named_values(values, named), path)


def built_in(
    saved: Pairs, changes: Pairs, path: FilePath | None = None, kept: Sequence[str] = ()
) -> DataCenter | Model:
    """The paper's model, or the variant that the key `model` names. The names in `kept` stay symbols."""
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
