"""Where nobody comes there is no response time, also if the rate of arrivals cancels."""

from fractions import Fraction

import pytest
import sympy

from queues import queue, run


def test_its_closed_form_keeps_the_condition():
    share = sympy.Symbol("r", real=True)
    stay = queue(1 - share, top=1).under().response_time().closed_form()
    assert run(stay, r=Fraction(1, 2)) == 1  # one service, at the rate 1
    with pytest.raises(ValueError, match=r"birth rate|arrivals"):
        run(stay, r=1)
