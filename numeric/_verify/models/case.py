"""One scenario of a user's model, as a claim sees it."""

import functools
import itertools
import math
import random
from collections.abc import Mapping
from typing import NoReturn

from numeric._arithmetic import read_precision
from numeric._results import Choice
from numeric._verify.audits import Audit
from numeric._verify.claims import ByKeyword, Detail, Details, Request, TooLarge
from numeric._verify.reference import on_its_states
from symbolic._api import Model, bound_model_of
from symbolic._input import InputError, Name, Value, read_value
from symbolic._printing import python_name

_MOST_ENUMERATED = 625  # as many as the paper's centre has at m = 4
_SAMPLED = 20


class ModelCase:
    """The `Case` of a Model. `is_audited` says whether it gets the slow checks. Only a specimen has a `name`."""

    def __init__(self, model: Model, request: Request, is_audited: bool = True, name: str | None = None) -> None:
        bound_model_of(model).require_numbers(model.parameters)
        self.model = model
        self.is_audited = is_audited
        self._request = request
        self._name = name

    @property
    def center(self) -> NoReturn:
        raise InputError("this claim is about the paper's centre, and the case is a Model: use case.model")

    @property
    def values(self) -> Mapping[Name, int | Value]:
        return ByKeyword(self._scenario)

    @functools.cached_property
    def audit(self) -> Audit:
        request = self._request
        if request.entry_points is None:
            raise TooLarge("only verify itself audits the questions")
        precision = None if request.precision is None else read_precision(request.precision)
        return Audit(self.model, request.entry_points, precision, request.seed, is_a_specimen=self._name is not None)

    @functools.cached_property
    def policies(self) -> list[tuple[Choice, ...]]:
        restated = on_its_states(bound_model_of(self.model))
        choices = list(map(restated.choices, restated.states))
        if math.prod(map(len, choices)) <= _MOST_ENUMERATED:
            return list(itertools.product(*choices))
        chance = random.Random(self._request.seed)
        sampled = [tuple(map(chance.choice, choices)) for _ in range(_SAMPLED)]
        return list(dict.fromkeys([*(tuple(allowed[end] for allowed in choices) for end in (0, -1)), *sampled]))

    def counterexample(self, details: Details) -> dict[str, Detail]:
        return {"scenario": self._scenario, **({} if self._name is None else {"model": self._name}), **details}

    @functools.cached_property
    def _scenario(self) -> dict[str, int | Value]:
        numbers = {symbol: value for symbol, value in self.model.values.items() if value.is_number and value.is_finite}
        sizes = bound_model_of(self.model).declaration.sizes
        return {
            python_name(symbol.name): int(value) if symbol.is_integer or symbol in sizes else read_value("", value)
            for symbol, value in numbers.items()
        }
