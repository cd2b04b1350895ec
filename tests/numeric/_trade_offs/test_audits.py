"""`verify` notices a fault in a frontier or in an objective."""

import numeric
import oracle
from numeric._trade_offs import frontier, search

MODEL = numeric.load(oracle.ROOT / "docs/examples/small.toml").model()


def test_a_missing_corner_is_noticed(monkeypatch):
    monkeypatch.setattr(frontier, "_without_repeats", lambda found: found[::2])
    assert numeric.verify(MODEL, "frontier", "exact")["frontier"].status == "refuted"


def test_a_search_that_goes_uphill_is_noticed(monkeypatch):
    def uphill(self):
        first = next(iter(self._sandwich.points.values()))
        return self._sandwich.probe(self._gradient(self._function, first))

    monkeypatch.setattr(search.ObjectiveSearch, "optimum", uphill)
    assert numeric.verify(MODEL, "objectives", "exact")["objectives"].status == "refuted"
