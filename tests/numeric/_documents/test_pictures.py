import re
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

import numeric
import oracle
from numeric._paper import sections
from symbolic import DataCenter, InputError, models

CENTER = DataCenter(oracle.SMALL)


@pytest.fixture
def ax():
    return Figure().subplots()


def profits(policies, **changes):
    return [float(oracle.profit(oracle.SMALL | changes, policy)) for policy in policies]


def test_a_sweep_as_lines(ax):
    sweep = numeric.sweep(CENTER, {"lam": [3, 1], "R": [2, 4]}, "on", "profit", 20)
    assert numeric.plot_sweep(sweep, ax=ax) is ax
    assert ax.lines[1].get_xydata()[-1] == pytest.approx([3, *profits([(1, 2, 3)], R=4)])
    assert ax.get_xlabel() == r"$\lambda$"


def test_a_sweep_as_a_heat_map(ax):
    numeric.plot_sweep(numeric.sweep(CENTER, {"lam": "1:100:3:log", "R": "1:8:8"}, "on"), "profit", ax)
    assert ax.collections[0].get_array()[3, 1] == pytest.approx(*profits([(1, 2, 3)], lam=10, R=4))
    assert ax.get_xscale() == "log"
    with pytest.raises(InputError, match="one swept name or two"):
        numeric.plot_sweep(numeric.sweep(CENTER, {"lam": [1, 2], "R": [1, 2], "n": [1, 2]}), ax=ax)


def test_the_profit_against_one_decision(ax):
    numeric.plot_decision(CENTER, "on", 2, ax)
    assert ax.lines[-1].get_ydata() == pytest.approx(profits((1, d, 3) for d in range(4)))


def test_the_distribution_and_the_margins():
    result, expected = numeric.evaluate(CENTER, "0,2,3", "exact"), oracle.solve(oracle.SMALL, (0, 2, 3))
    margins = [G + expected["c"] for G in expected["realization_factors"]]
    for plot, values in ((numeric.plot_stationary, expected["stationary"]), (numeric.plot_margins, margins)):
        bars = sorted(plot(result).patches, key=lambda bar: bar.get_x())
        assert [bar.get_height() for bar in bars] == pytest.approx(np.array(values, dtype=float))


def test_the_prices(ax):
    prices = numeric.wake_prices(CENTER)
    assert numeric.plot_wake_prices(prices, ax).patches[0].get_data().values == pytest.approx(prices.wake_prices)
    for R, profit in numeric.plot_optimal_profit(prices, ax).lines[0].get_xydata():
        assert profit == pytest.approx(max(profits(oracle.policies(3), R=Fraction(R))))


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_files(tmp_path, suffix, start):
    numeric.save_figure(tmp_path / f"figure.{suffix}", partial(numeric.plot_margins, numeric.optimize(CENTER)))
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


@pytest.fixture(scope="module")
def short_verification():
    """The whole search has a test of its own. Here a short one runs once on a scenario, and once in general."""
    verify, done = sections.verify_the_center, {}

    def verify_once(center, request):
        if (center is None) not in done:
            done[center is None] = verify(center, request)
        return done[center is None]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "SCENARIOS", 5)
        patch.setattr(sections, "verify_the_center", verify_once)
        yield


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning", "ignore::numeric.PrecisionWarning")
@pytest.mark.parametrize(
    ("values", "precision"),
    [
        (oracle.NO_THRESHOLD, "exact"),
        (oracle.benchmark(13), "exact"),
        (oracle.benchmark(7, lam="1e-60"), 120),
        (oracle.SMALL | {"C1": -1}, "float"),
        (oracle.benchmark(50_000), "float"),
    ],
)
def test_the_report_compiles_and_stays_short(tmp_path, pdflatex, values, precision, short_verification):
    written = numeric.report(DataCenter(values), tmp_path / "my résumé.v2.tex", precision=precision)
    assert pdflatex(written.document) == []
    log = next(tmp_path.glob("*.log")).read_text(errors="replace").replace("\n", "")
    assert int(re.search(r"\((\d+) pages", log)[1]) <= 8
    text = written.document.read_text()
    assert all(figure.name in text for figure in written.figures)
    assert values is not oracle.NO_THRESHOLD or "-128/9" in text


def test_maps_of_a_decision_and_of_the_law(ax):
    case = next(each for each in oracle.reference("models")["cases"] if each["model"] == "no-migration")
    best, expected = numeric.optimize(models.no_migration(case["scenario"])), case["optimal"]
    image = numeric.plot_policy(best, ax=ax).images[0]
    taken = np.array([int(label.get_text()) for label in image.colorbar.ax.get_yticklabels()])
    ranks = image.get_array()
    assert ranks.mask[0].all(), "with no job in Group 2 there is nothing to decide"
    assert taken[ranks[1:].astype(int)].T.tolist() == np.reshape(expected["policy"], ranks.T.shape)[:, 1:].tolist()
    law = numeric.plot_stationary(best, Figure().subplots()).images[0].get_array().filled(0)
    assert law.T.ravel() == pytest.approx([float(Fraction(each)) for each in expected["stationary"]])
    with pytest.raises(InputError, match="the result has d"):
        numeric.plot_policy(best, "warm")


def test_a_decision_over_one_variable(ax):
    numeric.plot_policy(numeric.optimize(DataCenter(oracle.NO_THRESHOLD).model()), ax=ax)
    assert ax.lines[0].get_xydata()[2:].tolist() == [[2, 1], [3, 0]]


def test_a_long_law_of_a_model_is_cut_to_its_weight(ax):
    center = DataCenter(oracle.benchmark(5000, lam=100))  # Poisson with mean 100
    low, high = numeric.plot_stationary(numeric.evaluate(center.model(), "on"), ax).get_xlim()
    assert 30 < low < 70 and 130 < high < 180
