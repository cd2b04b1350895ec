"""`Event`: a guarded change of the state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import Scalar

Condition: TypeAlias = str | bool | Boolean


@dataclass(frozen=True)
class Event:
    """Something that happens at a rate, and may change the state.

    Attributes:
        rate: An expression in the state, the decisions and the parameters.
        to: The new value of each variable that changes.
        when: The condition under which it can happen.
        reward: What each occurrence earns.
        name: For tables and messages.

    Example:
        >>> import sympy
        >>> from symbolic import Event
        >>> k, mu = sympy.symbols("k mu")
        >>> Event(k * mu, {k: k - 1}, reward=2, name="service").to
        {k: k - 1}
    """

    rate: Scalar
    to: Mapping[str, Scalar] | Mapping[sympy.Symbol, Scalar] = field(default_factory=dict)
    when: Condition = True
    reward: Scalar = 0
    name: str = ""
