"""The formulas of drawn models, in every form in which they leave the package, against the model at numbers."""

import inspect
import random
from dataclasses import replace

import pytest

from formula_questions import (
    questions_after_solving,
    questions_for,
    questions_in_steps,
    questions_of_passages,
    with_named_events,
)
from formula_trial import Trial
from models_with_symbols import draw_a_model, draw_a_model_with_jumps
from seeds import seeds, thorough_only
from symbolic import Chain, Formula, Inequalities

USUAL_SEEDS = 15
SEEDS_AFTER_SOLVING = 5
SEEDS_IN_STEPS = 3
SEEDS_WITHOUT_A_BOUND = 3


@pytest.mark.parametrize("seed", seeds(USUAL_SEEDS))
def test_the_formulas_of_a_drawn_model(seed):
    trial = Trial(seed).run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


def trial_after_solving(seed):
    """A small birth-death chain gets every question. The others take longer, and get one each."""
    trial = Trial(seed)
    trial.drawn = with_named_events(trial.drawn)
    questions = questions_after_solving(trial.drawn)
    trial.questions = questions if trial.drawn.kind == "line" else [questions[(seed + seed // 5) % 3]]
    return trial


@pytest.mark.parametrize("seed", seeds(SEEDS_AFTER_SOLVING))
def test_the_marginals_and_rates_of_a_drawn_model(seed):
    trial = trial_after_solving(seed).run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


def trial_in_steps(seed):
    """At some of the points the chances sum to more than 1, and the formulas must refuse those."""
    trial = Trial(seed)
    trial.drawn = replace(trial.drawn, declared=trial.drawn.declared.in_steps(6))
    trial.questions = questions_in_steps(random.Random(seed), trial.drawn)
    return trial


@pytest.mark.parametrize("seed", seeds(SEEDS_IN_STEPS))
def test_the_formulas_of_a_drawn_model_in_discrete_time(seed):
    trial = trial_in_steps(seed).run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


def trial_without_a_bound(seed):
    """Most of the models have jumps. Each gets a question of a passage or a level, and every other one more."""
    trial, chance = Trial(seed), random.Random(seed)
    has_jumps = chance.random() < 0.75
    kind = chance.choice(["endless line", "endless phases"])
    trial.drawn = draw_a_model_with_jumps(chance) if has_jumps else replace(draw_a_model(chance, kind), cut=72)
    questions = questions_of_passages(chance, trial.drawn)
    trial.questions = [questions[seed % len(questions)]]
    if has_jumps and seed % 3 == 0:
        trial.questions.append(chance.choice(questions_for(chance, trial.drawn)))
    return trial


@pytest.mark.parametrize("seed", seeds(SEEDS_WITHOUT_A_BOUND))
def test_the_passages_and_jumps_of_a_drawn_model_without_a_bound(seed):
    trial = trial_without_a_bound(seed).run()
    assert not trial.failures, "\n".join([trial.drawn.source(), *trial.failures])


def test_the_usual_seeds_ask_every_question():
    methods = inspect.getmembers(Chain, inspect.isfunction)
    questions = {name for name, method in methods if method.__annotations__.get("return") in (Formula, Inequalities)}
    name, left_out = "tests/differential/test_formulas.py::test_the_formulas_of_a_drawn_model", thorough_only()
    usual_seeds = [seed for seed in range(USUAL_SEEDS) if f"{name}[{seed}]" not in left_out]
    trials = [*map(Trial, usual_seeds), *map(trial_after_solving, range(SEEDS_AFTER_SOLVING))]
    trials.append(trial_in_steps(0))
    asked = {question.method for trial in trials for question in trial.questions}
    assert {name for name in questions - asked if not name.startswith("_")} == set()
