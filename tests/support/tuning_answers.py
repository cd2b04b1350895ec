"""The right answers of `improve` and `tune`, from the oracle's exact chains."""

import random
from dataclasses import replace
from fractions import Fraction

from cases import FAR_LEVEL
from promises import Answer, read_every_output
from right_answers import CUT_SLACK, evaluation, going_on_as_at_the_last_level, no_optimum


def greedy_choices(table, policy, chain):
    """Return each state's best choice against a chain: by the drift of its profit, and then by its potentials."""

    def best(state, choices, own):
        def score(choice):
            return choices[choice].drift(state, chain.profits), choices[choice].worth(state, chain.potentials)

        return max([own, *choices], key=score)

    return [best(state, *pair) for state, pair in enumerate(zip(table.rows, policy, strict=True))]


def after_a_greedy_step(case):
    """Return the case under its improved policy."""
    choices = greedy_choices(case.table, case.choices_in(case.table), case.chain)
    if case.family != "centre":
        return replace(case, policy=choices, rule=choices)
    return replace(case, policy=[on for (on,) in choices[-len(case.policy) :]], rule=choices)


def greedy_step_without_a_bound(case, guide):
    """The result's policy must be greedy on a long cut, far from its end. Its numbers are then those of any policy."""
    result = guide()
    table, policy, chain = case.given_cut
    taken = going_on_as_at_the_last_level(case, result)
    for place, (state, choices, choice) in enumerate(zip(table.states, table.rows, taken(table), strict=True)):
        if state[case.unbounded] <= FAR_LEVEL:
            worth = {other: row.worth(place, chain.potentials) for other, row in choices.items()}
            best = max(worth.values()) - CUT_SLACK
            assert worth[choice] >= best, f"{choice} is not greedy at {state}"
            assert choice == policy[place] or worth[policy[place]] < best, f"it leaves a tied choice at {state}"
    improved = replace(case)
    vars(improved)["given_cut"] = case.long_cut(
        taken, max(FAR_LEVEL, *(state[case.unbounded] + 1 for state in result.states))
    )
    return evaluation(improved, guide)


def no_step_without_a_bound(case, message):
    return (case.given_cut is None and "stable" in message) or no_optimum(case, message)


def tuned(case, question, points, score):
    """Return the answer of `tune` over some points. `score` is to be high, and None where a limit is broken."""
    scores = {}
    for place, point in enumerate(points):
        there = case.at(point)
        if case.unbounded is None or there.given_cut:
            scores[place] = score(there.chain if case.unbounded is None else there.given_cut[2])
    kept = {place: value for place, value in scores.items() if value is not None}
    if not kept:
        return None
    slack = 0 if case.unbounded is None else CUT_SLACK
    best = next(place for place, value in kept.items() if value >= max(kept.values()) - slack)
    evaluation = question.right_answer(case.at(points[best]))

    def hold_the_rest(result, promise):
        assert list(map(float, result.values.values())) == list(map(float, points[best].values()))
        read_every_output(result.evaluation, evaluation, promise, random.Random(0))

    attributes = {"objective": Fraction(kept[best]), "is_global": True, "unstable": len(points) - len(scores)}
    unchecked = dict.fromkeys(["goal", "values", "at_an_edge", "evaluation"], ...)
    return Answer(attributes | unchecked, slack=slack, checks=(hold_the_rest,))
