"""Plots and reports show the words of named values, and the numbers of a list."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import numeric
import oracle
from symbolic import Event, InputError, Model

MACHINE, SERVER = (numeric.load(oracle.EXAMPLES / f"{name}.toml") for name in ("machine", "server"))


@pytest.fixture
def ax():
    return Figure().subplots()


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_a_decision_over_a_named_variable(ax):
    numeric.plot_policy(numeric.evaluate(MACHINE, "care"), ax=ax)
    shown = {ticks(ax.xaxis)[int(x)]: ticks(ax.yaxis)[int(y)] for x, y in ax.lines[0].get_xydata() if y >= 0}
    assert shown == {"worn": "overhaul"}, "elsewhere the decision does nothing"


def test_a_map_names_its_rows_and_its_shades(ax):
    image = numeric.plot_policy(numeric.evaluate(SERVER, "patient"), ax=ax).images[0]
    assert ticks(ax.yaxis) == ["off", "setup", "on"]
    assert [ticks(image.colorbar.ax.yaxis)[int(rank)] for rank in image.get_array()[0, 1:4]] == ["no"] * 2 + ["yes"]


def test_prices_name_their_states_and_their_shades(ax):
    mesh = numeric.plot_wake_prices(numeric.prices(MACHINE, price="fee"), ax).collections[0]
    assert ticks(ax.yaxis) == ["good", "worn", "broken"]
    assert ticks(mesh.colorbar.ax.yaxis) == ["run", "overhaul"]


def test_listed_numbers_stand_side_by_side(ax):
    events = [Event(1, {"x": 1000}, "x == 5"), Event(3, {"x": 5}, "x == 1000")]
    numeric.plot_stationary(numeric.evaluate(Model({"x": [5, 1000]}, events)), ax)
    assert ticks(ax.xaxis) == ["5", "1000"]
    assert [(bar.get_center()[0], bar.get_height()) for bar in ax.patches] == [(0, 0.75), (1, 0.25)]

    both = Model({"k": "0..1", "x": [5, 1000]}, [*events, Event(1, {"k": "1 - k"})])
    image = numeric.plot_stationary(numeric.evaluate(both), Figure().subplots()).images[0]
    assert ticks(image.axes.yaxis) == ["5", "1000"]
    assert np.allclose(image.get_array(), [[3 / 8] * 2, [1 / 8] * 2])


def test_a_marginal(ax):
    """The server is on for the share λ/μ of the time."""
    evaluation = numeric.evaluate(SERVER, "eager")
    numeric.plot_stationary(evaluation, ax, variable="mode")
    heights = dict(zip(ticks(ax.xaxis), (bar.get_height() for bar in ax.patches), strict=True))
    assert heights["on"] == pytest.approx(1 / 2)
    with pytest.raises(InputError, match="the nearest is mode"):
        numeric.plot_stationary(evaluation, ax, variable="mod")


def test_a_report_has_the_title_the_words_and_the_rates(tmp_path, pdflatex):
    events = [Event(1, {"door": "$hut_50%"}, "door == open", name="slam"), Event(3, {"door": "open"})]
    model = Model({"door": ["open", "$hut_50%"]}, events, title="Doors & 100% of $")
    written = numeric.report(model, tmp_path / "doors.tex", precision="exact")
    text = written.document.read_text()
    assert re.search(r"\\title\{Doors \\& 100\\% of", text)
    assert text.count("Doors") == 1
    assert re.search(r"slam.*3/4", text)
    assert pdflatex(written.document) == []
