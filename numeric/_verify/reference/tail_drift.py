"""Whether an unbounded chain is stable, from its mean rates up and down at a very high level.

A closed class of the phases in which some event leads from there to a low level is stable, whatever its other rates.
"""

from flint import fmpq

from numeric._verify.claims import TooLarge
from symbolic._mdp import BoundModel, Policy

from .chain import ZERO, ChoiceOutcome, ReferenceChain, ReferenceMove
from .plain_values import Undefined
from .restated import Restated

_FAR = 10**9
_HEAVIEST_LOAD = fmpq(7, 8)  # a cut then has about a thousand levels
_TOO_CLOSE = fmpq(1, 10**6)  # rates that still depend on the level may decide either way


class Unstable(Undefined):
    """The chain drifts upwards for ever."""


def tail_is_stable(bound_model: BoundModel, policy: Policy) -> bool:
    """Return whether the mean rate up is below that down, in each closed class of the phases."""
    rates = _mean_rates(bound_model, policy)
    if bound_model.declaration.start and any(up >= down for up, down in rates):
        raise TooLarge("the start may never lead to the unstable part of the tail")
    if any(up == down == 0 or 0 < abs(up - down) < _TOO_CLOSE * down for up, down in rates):
        raise TooLarge("the drift of the tail does not decide its stability")
    return all(up < down for up, down in rates)


def require_a_light_tail(bound_model: BoundModel, policy: Policy) -> None:
    """Refuse a chain whose cut would have to be very long, or that has no stationary law."""
    rates = _mean_rates(bound_model, policy)
    if all(up <= _HEAVIEST_LOAD * down for up, down in rates):
        return
    cut = Restated(bound_model, top=60)
    law = cut.chain(cut.policy_of(policy)).stationary
    if not any(law[place] for place in cut.cut_short(cut.policy_of(policy))):
        return  # the tail is never reached
    if all(up == down > 0 or up > (1 + _TOO_CLOSE) * down for up, down in rates):
        raise Unstable("the chain is unstable")
    raise TooLarge(f"an unbounded chain is checked only up to the load {_HEAVIEST_LOAD}")


def _mean_rates(bound_model: BoundModel, policy: Policy) -> list[tuple[fmpq, fmpq]]:
    """Return the rates up and down in each closed class of the phases that has no way to a low level."""
    far = Restated(bound_model, top=_FAR, lowest=_FAR)  # it has the states of that level alone
    outcomes, ups, downs, resets = [], [], [], []
    for state, choice in zip(far.states, far.policy_of(policy), strict=True):
        events = [(far.level(target) - _FAR, target, rate) for target, rate, _ in far.happenings(state, choice)[0]]
        resets.append(any(step < -_FAR // 2 for step, _, _ in events))
        events = [event for event in events if event[0] >= -_FAR // 2]
        try:
            moves = [ReferenceMove(far.places[far.at_level(target, _FAR)], rate) for _, target, rate in events]
        except KeyError:
            raise Undefined("an event leaves the phases of the tail") from None
        outcomes.append(ChoiceOutcome(moves, ZERO))
        ups.append(sum((rate * step for step, _, rate in events if step > 0), ZERO))
        downs.append(sum((-rate * step for step, _, rate in events if step < 0), ZERO))
    phases = ReferenceChain(outcomes)
    mean_ups, mean_downs = phases.gains(ups), phases.gains(downs)
    classes = [members for members in phases.closed_classes if not any(resets[place] for place in members)]
    return [(mean_ups[members[0]], mean_downs[members[0]]) for members in classes]
