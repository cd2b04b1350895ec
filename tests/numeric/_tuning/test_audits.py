"""`verify` notices a fault in `tune` or in `improve`."""

import numpy as np
import pytest

import numeric
from numeric._tuning import improvement
from numeric._tuning.screening import Screening
from numeric._verify.models import specimens

PLANTED = {
    "improve": (improvement, "greedy_pairs", lambda actions, is_own, *_: np.flatnonzero(is_own)),
    "tune": (Screening, "contenders", property(lambda screening: screening.ranking()[-1:])),
}


@pytest.mark.parametrize("claim", PLANTED)
def test_a_planted_fault_is_noticed(claim, monkeypatch):
    model = specimens.specimens_by_name()["admission"]
    assert numeric.verify(model, claim)[claim].status == "holds"
    monkeypatch.setattr(*PLANTED[claim])
    assert numeric.verify(model, claim)[claim].status == "refuted"
