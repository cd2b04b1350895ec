"""First passages whose size, thresholds and start are symbols, against the model at numbers."""

import random

import pytest
import sympy

from declared import holds_in
from formula_questions import NoAnswer, Question
from formula_trial import Trial
from models_with_symbols import KINDS, K, N, j, k
from seeds import seeds

USUAL_SEEDS = 2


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
