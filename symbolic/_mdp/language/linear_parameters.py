"""Prices: parameters that enter only the rewards, and linearly. Every advantage is then linear in one."""

import sympy

from symbolic._input import STEPS, InputError
from symbolic._printing import python_name

from .declaration import Declaration


def require_a_price(declaration: Declaration, symbol: sympy.Symbol) -> None:
    """Refuse a parameter that is no price, with the reason."""
    reason = _why_no_price(declaration, symbol)
    if reason:
        raise InputError(
            f"{python_name(symbol.name)} is no price, since {reason}: a price enters only the rewards, and linearly"
        )


def _why_no_price(declaration: Declaration, symbol: sympy.Symbol) -> str | None:
    ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
    if sympy.Tuple(*ranges, *declaration.start.values()).has(symbol):
        return "it sets a range or the start"
    for event in declaration.unlike_events:
        if sympy.Tuple(event.rate, event.when, *event.to.values()).has(symbol):
            return f"it changes what {event.name} does"

    rewards = sympy.Tuple(declaration.reward, *(event.reward for event in declaration.unlike_events))
    if not rewards.has(symbol):
        return "no reward has it"
    is_in_a_step = any(step.has(symbol) for step in rewards.atoms(sympy.Rel, *STEPS))
    if is_in_a_step or any(reward.diff(symbol).has(symbol) for reward in rewards):
        return "a reward is not linear in it"
    return None
