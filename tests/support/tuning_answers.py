"""The right answers of `improve` and `tune`, from the oracle's exact chains."""

from dataclasses import replace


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
