"""Which results are drawn along a line, and which as a map."""

import pytest
import sympy
from matplotlib.figure import Figure

import numeric
import oracle
from symbolic import Event, InputError, Model


def test_the_states_of_a_data_centre_lie_on_a_line():
    optimum = numeric.optimize(numeric.load(oracle.EXAMPLES / "no-threshold.toml"), discount=1)
    ax = numeric.plot_policy(optimum, ax=Figure().subplots())
    assert ax.get_xlabel() == "$i$ + $j$"
    assert ax.lines[0].get_xdata().tolist() == [0, 1, 2, 3]


def test_a_map_that_would_fill_the_memory_is_refused():
    i, j = sympy.symbols("i j", integer=True)
    steps = [Event(1, {i: i + 1, j: j + 1}, i < 6000), Event(1, {i: i - 1, j: j - 1}, i > 0)]
    diagonal = Model({i: (0, 6000), j: (i, i)}, steps)
    with pytest.raises(InputError, match="36,012,001 cells"):
        numeric.plot_stationary(numeric.evaluate(diagonal), ax=Figure().subplots())
