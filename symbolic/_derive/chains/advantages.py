"""What follows from the advantages of other choices: critical prices, and the conditions for an optimal policy."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from symbolic._formula import Formula, Gate, Inequalities, as_formula, form_of, inequalities, retitle, shortened
from symbolic._input import InputError
from symbolic._mdp import ActionEffect, InducedChain, StateActions, admit_chances, admit_outcomes
from symbolic._printing import by_position, latex_name, python_name


def change_of_choice(source: InducedChain, place: int, effect: ActionEffect) -> ActionEffect:
    """Return by how much the effect of a choice differs from that of the policy's own choice in a state."""
    own = ActionEffect.of(source.outcomes, place)
    targets = sorted({*effect.rates, *own.rates} - {place})
    changes = {to: effect.rates.get(to, 0) - own.rates.get(to, 0) for to in targets}
    return ActionEffect({to: change for to, change in changes.items() if change != 0}, effect.reward - own.reward)


def price_at_zero(advantage: Formula, price: sympy.Symbol) -> Formula:
    """Return the value of a price at which an advantage, which is linear in it, is 0."""
    slope = shortened(advantage.diff(price))
    if slope.headline == 0:
        raise InputError(f"this advantage is the same at every {python_name(price.name)}, and has no critical price")
    # Not by `subs`, which would hold 0 against the assumptions on the price.
    at_zero = as_formula(form_of(advantage).mapped(lambda value: value.xreplace({price: sympy.S.Zero})))
    root = shortened(-at_zero.named("A_0") / slope.named("A_1"))
    name = latex_name(price.name)
    has_a_superscript = "^" in name or "'" in name
    return retitle(root, f"{{{name}}}^{{*}}" if has_a_superscript else f"{name}^{{*}}", "critical_price")


def optimality_conditions(source: InducedChain, potentials: Callable[[], Formula]) -> Inequalities:
    """Return the conditions under which no state-action pair has a positive advantage."""
    pairs = StateActions(source.instance.declaration, source.space)
    g = potentials()
    advantages = []
    for pair, place in enumerate(pairs.state_of_pair.tolist()):
        rates, reward = change_of_choice(source, place, ActionEffect.of(pairs.outcomes, pair))
        advantages.append(reward + sum(rate * (g.headline[to] - g.headline[place]) for to, rate in rates.items()))

    gate = Gate(form_of(g).domain)
    admit_outcomes(gate, source.space, pairs.outcomes, pairs.state_of_pair)
    if source.is_discrete:
        admit_chances(gate, pairs.outcomes.rates, pairs.rows)
    distinct = form_of(g).unnamed(sympy.ImmutableMatrix(list(dict.fromkeys(advantages))))

    open_rates = {value for rate in pairs.outcomes.rates for value in rate[rate.is_open()].values()}
    in_rates = set().union(*(rate.free_symbols for rate in open_rates))
    positive = {symbol for rate in open_rates for symbol in rate.free_symbols if (rate / symbol).is_positive}
    prices = sorted(by_position(source.symbols - in_rates), key=lambda symbol: symbol.name != "R")
    solved_for = [*prices, *by_position(in_rates)]
    return inequalities("optimal_when", replace(distinct, domain=gate.domain), "<=", positive, solved_for)
