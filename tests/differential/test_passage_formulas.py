"""First passages in symbols, inverse transforms and assumptions, against the model at numbers."""

import random

import numpy as np
import pytest
import scipy.linalg
import sympy

from declared import holds_in
from formula_questions import NoAnswer, Question
from formula_trial import Trial
from models_with_symbols import KINDS, K, N, j, k, lam, mu
from seeds import seeds

USUAL_SEEDS = 1


def passage_questions(chance, drawn):
    top = K if drawn.kind == "line of any size" else drawn.low + 2
    lowest, highest = sympy.Eq(k, drawn.low), k >= top
    condition = chance.choice([lowest, highest, lowest | highest, k >= N, sympy.Eq(k, N), (k < N) | highest])
    wins, loses = chance.choice([(highest, lowest), (lowest, k >= N), (k > N, lowest)])

    def time_until(it):
        return it.chain.times_until(holds_in(condition, it.process))[it.place(j)]

    def reward_until(it):
        halted = it.chain.halted(holds_in(condition, it.process))
        if (total := halted.totals(halted.rewards)[it.place(j)]) is None:
            raise NoAnswer
        return total

    def chance_of(it):
        won, lost, start = set(holds_in(wins, it.process)), set(holds_in(loses, it.process)), it.place(j)
        if start in won | lost:
            return int(start in won - lost)
        return it.chain.mean_on_stopping(won | lost, [int(place in won - lost) for place in it.chain.places])[start]

    return [
        Question("chance_of", (wins, loses), {"start": j}, chance_of),
        Question("time_until", (condition,), {"start": j}, time_until),
        Question("reward_until", (condition,), {"start": j}, reward_until),
    ]


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_the_passages_of_a_drawn_line(seed):
    kind = "line" if seed % 4 == 3 else "line of any size"
    trial = Trial(seed * len(KINDS) + KINDS.index(kind))
    trial.questions = [passage_questions(random.Random(seed), trial.drawn)[seed % 3]]
    trial.run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


class RewardAtATime(Question):
    def ask(self, chain):
        return chain.discounted("w").inverse_laplace("w", "t").subs(t="3/4")


@pytest.mark.parametrize("seed", seeds(1))
def test_the_inverse_of_a_discounted_reward_is_the_reward_at_a_time(seed):
    def reward_then(it):
        generator = np.array(it.generator(), dtype=float).reshape(len(it.states), -1)
        return list(scipy.linalg.expm(0.75 * generator) @ np.array(it.chain.rewards, dtype=float))

    trial = Trial(seed * len(KINDS) + KINDS.index("line"))
    trial.questions = [RewardAtATime("discounted", (), {}, reward_then)]
    trial.run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


class UnderAnAssumption(Question):
    def ask(self, chain):
        return chain.blocking().assuming((K >= 2) & (lam < mu))


@pytest.mark.parametrize("seed", seeds(1))
def test_a_formula_under_an_assumption_holds_there_and_is_refused_elsewhere(seed):
    def blocking(it):
        if it.point[K] < 2 or it.point[lam] >= it.point[mu]:
            raise NoAnswer
        return it.long_run.stationary[-1]

    trial = Trial(seed * len(KINDS) + KINDS.index("line of any size"))
    trial.questions = [UnderAnAssumption("blocking", (), {}, blocking)]
    trial.run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])
