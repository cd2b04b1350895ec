"""A true claim is not refuted because the prices that were sampled miss a narrow range."""

import numeric
from symbolic import PARAMETERS, DataCenter


def test_the_threshold_condition_where_it_only_just_fails():
    center = DataCenter(dict(zip(PARAMETERS, [9, 8, 2, 3, 2, 2, 3, 1, 3, 1, 2, 2, 4, 382_591], strict=True)))
    assert numeric.verify(center, "threshold-condition")["threshold-condition"].status == "holds"
