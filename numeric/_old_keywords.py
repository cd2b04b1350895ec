"""The keywords of earlier releases, which programs may still use."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from symbolic._input import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def also_takes_center(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Let a function whose first parameter is `model` take it as `center=` too. Its signature shows only `model`."""

    @functools.wraps(function)
    def with_either_keyword(*placed: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if "center" in named:
            if placed or "model" in named:
                raise InputError(f"{function.__name__} got its model twice: center is the old name of model")
            named["model"] = named.pop("center")
        return function(*placed, **named)

    return with_either_keyword
