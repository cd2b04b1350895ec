"""One greedy step from a given policy (Howard 1960): each state takes the choice that is best against its potentials.

The new policy earns at least as much. From a good start, one step often comes very near to the optimum.
Without a bound the step is taken state by state up to some level, which is raised until a certificate shows that one
choice in each phase is best from there on.
"""

import functools

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, quietly, with_rising_precision
from numeric._control import OtherActions, PolicyEvaluation, greedy_pairs
from numeric._criteria import GivenPolicy
from numeric._qbd import (
    MAX_LEVELS_PAST_THE_TAIL,
    Certificate,
    TailChoices,
    UnboundedPolicy,
    other_actions_in,
    unbounded_of,
)
from numeric._results import NumberedChoice, by_state
from symbolic._input import InputError, Value, as_expression
from symbolic._mdp import InducedChain, Listing, space_of

_MOST_LEVELS_WITHOUT_A_TREND = 300


def greedy_policy(chain: InducedChain) -> Listing:
    """Return the policy after one step. A state keeps its choice unless another is strictly better."""
    if chain.instance.declaration.unbounded is not None:
        return _without_a_bound(chain)
    # A large chain may have only the states that its own policy reaches.
    return _in_every_state(InducedChain(chain.instance, chain.policy, space=space_of(chain.instance)))


def _in_every_state(chain: InducedChain) -> Listing:
    problem, others = GivenPolicy(chain), other_actions_in(chain)

    def compute(arithmetic: Arithmetic) -> list[NumberedChoice]:
        evaluation = PolicyEvaluation.of(problem.solution(arithmetic).chain, chain.outcomes)
        return _greedy_choices(others, evaluation, among=np.ones(chain.space.count, dtype=bool))

    return _listing(chain, quietly(with_rising_precision, compute, "float", problem.size))


def _without_a_bound(whole: InducedChain) -> Listing:
    tail_choices = TailChoices(whole.instance)
    tail_choices.require_polynomials()
    k, past = tail_choices.tail.variable, 0
    while past <= MAX_LEVELS_PAST_THE_TAIL:
        model = unbounded_of(whole, every_choice=True, up_to=tail_choices.first_level + past)
        if model.source is not model.everywhere:
            raise InputError("the policy is unstable in states that other choices reach, and has no potentials there")
        if not model.window.phases:
            return _in_every_state(model.source)
        problem = UnboundedPolicy(model)
        compute = functools.partial(_certified_choices, problem, tail_choices, other_actions_in(model.source))
        choices, lacks_a_trend = quietly(with_rising_precision, compute, "float", problem.size)
        if choices is not None:
            return _listing(model.source, choices)
        if lacks_a_trend and past > _MOST_LEVELS_WITHOUT_A_TREND:
            break
        past = 2 * past + 8
    raise InputError(f"the greedy choice for large {k} is not settled by {k} = {model.window.top:,}: give {k} a bound")


def _certified_choices(
    problem: UnboundedPolicy, tail_choices: TailChoices, others: OtherActions, arithmetic: Arithmetic
) -> tuple[list[NumberedChoice] | None, bool]:
    """Return the choices of a boundary, if those of its top hold for ever; and whether some advantage has no trend."""
    model, solution = problem.model, problem.solution(arithmetic)
    boundary, rule = model.window, model.blocks.rows
    evaluation = PolicyEvaluation.of(solution.chain, model.source.outcomes, solution.rewards)
    if evaluation.gain_by_state is not None:
        raise InputError("the policy's profit is not the same from every state: that needs a bound on every variable")

    # The policy's own row comes first, and so wins a tie.
    candidates = {
        phase: [own, *tail_choices.candidates[phase]] for phase, own in zip(model.blocks.phases, rule, strict=True)
    }
    profit, potentials = solution.chain.mean(solution.rewards), evaluation.potentials.vector()
    certificate = Certificate(solution.censored, candidates, rule, profit, potentials, arithmetic)
    if not certificate.is_greedy:
        return None, certificate.lacks_a_trend

    choices = _greedy_choices(others, evaluation, among=~boundary.is_in_the_top)
    for place, (_, phase) in zip(boundary.at_the_top.tolist(), boundary.cells, strict=True):
        choices[place] = tail_choices.choice_of(certificate.better_rule[phase])
    return choices, False


def _greedy_choices(others: OtherActions, evaluation: PolicyEvaluation, among: np.ndarray) -> list[NumberedChoice]:
    """Return the choice of each state. Those that are not `among` these keep theirs."""
    actions = others.actions
    rows = actions.rows[greedy_pairs(actions, ~others.is_other, evaluation, among[actions.state_of_pair])]
    return list(by_state((rows.columns[symbol] for symbol in others.declaration.decisions), rows.count))


def _listing(chain: InducedChain, choices: list[NumberedChoice]) -> Listing:
    as_listed = functools.cache(lambda choice: tuple(map(_as_listed, choice)))
    return Listing(list(map(as_listed, choices)), list(map(tuple, chain.states.tolist())))


def _as_listed(decision: int | Value) -> int | sympy.Expr:
    return decision if isinstance(decision, int) else as_expression(decision)
