"""`Event`: a guarded change of the state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import PlainSignature, Scalar

Condition: TypeAlias = str | bool | Boolean


@dataclass(frozen=True)
class Event:
    """Something that happens at a rate, and may change the state. Each part is text, or SymPy's.

    Attributes:
        rate: An expression in the state, the decisions and the parameters.
        to: The new value of each variable that changes.
        when: The condition under which it can happen.
        reward: What each occurrence earns.
        name: For tables and messages. Where a measure is asked for, it stands for the event's rate.

    Example:
        >>> from symbolic import Event
        >>> Event("mu * min(k, c)", {"k": "k - 1"}, when="mode == on", reward=2, name="service").to
        {'k': 'k - 1'}
    """

    __signature__ = PlainSignature()

    rate: Scalar
    to: Mapping[str, Scalar] | Mapping[sympy.Symbol, Scalar] = field(default_factory=dict)
    when: Condition = True
    reward: Scalar = 0
    name: str = ""
