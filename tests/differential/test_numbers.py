"""Drawn models of every kind, through every question, way and output, against the oracle.

The kinds are in support/drawn_models.py, the questions in support/questions.py, the ways in support/trials.py, and the
outputs in support/promises.py. SLEEPWAKE_THOROUGH=FIRST:COUNT runs those seeds.
"""

import pytest

from drawn_models import KINDS
from seeds import seeds
from trials import failures

CASES = [(kind, seed) for kind in KINDS for seed in seeds(1)]


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_answer_is_the_oracles(kind, seed):
    for failure in failures(kind, seed):
        failure.error.add_note(f"\nTo see it again:\n\n{failure.script}")
        raise failure.error
