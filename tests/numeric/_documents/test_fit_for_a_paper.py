"""Tables and plots show what a reader needs, and nothing that misleads."""

import re
from fractions import Fraction

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure

import numeric
import oracle
from symbolic import DataCenter, Event, InputError, Model

CENTER = DataCenter(oracle.SMALL)
ADMISSION = numeric.load(oracle.EXAMPLES / "admission.toml")


@pytest.fixture
def ax():
    return Figure().subplots()


def speeds(top, choices, service="1 + u", reward="-k - 4 * u"):
    events = [
        Event(1, {"k": "k + 1"}, when=f"k < {top}" if top != "inf" else True),
        Event(service, {"k": "k - 1"}, "k > 0"),
    ]
    return Model({"k": f"0..{top}"}, events, {"u": choices}, reward)


def test_a_short_sweep_is_one_table(in_two_columns):
    swept = numeric.sweep(CENTER, {"lam": [2, 3]}, "on")
    profit = float(oracle.profit(oracle.SMALL | {"lam": 2}, (1, 2, 3)))
    assert swept.latex().count(r"\begin{tabular}") == 1
    assert numeric.sweep(CENTER, {"lam": [2, 3]}).latex().count(r"\begin{tabular}") == 1
    assert f"${profit:#.6g}$" in swept.latex()
    assert f"${profit:#.3g}$" in swept.latex(digits=3)
    assert r"$\lambda$" in swept.latex()
    assert in_two_columns(swept.latex(width="229pt")) == []


def test_a_table_has_no_digit_that_may_be_wrong():
    with pytest.raises(InputError, match="has 9 right digits"):
        numeric.sweep(CENTER, {"lam": [2]}, "on", "profit").latex(digits=12)
    with pytest.raises(InputError, match="digits must be a whole number"):
        numeric.sweep(CENTER, {"lam": [2]}, "on", "profit").latex(digits=0)


def test_exact_and_long_results_are_rounded_only_on_request():
    profit = oracle.profit(oracle.SMALL | {"lam": 2}, (1, 2, 3))
    exact, long = (numeric.sweep(CENTER, {"lam": [2]}, "on", "profit", precision) for precision in ("exact", 20))
    assert f"${profit}$" in exact.latex()
    assert f"${float(profit):.4g}$" in exact.latex(digits=4)
    assert f"${long['profit'][0]}$" in long.latex()


@pytest.mark.parametrize("policy", ["optimal", {"admit": "yes if k < 25 else no"}])
def test_a_long_policy_is_given_in_words(policy, in_two_columns):
    swept = numeric.sweep(ADMISSION.subs(K=60), {"R": [4, 40]}, policy, ["policy", "profit"])
    assert re.search(r"admit = yes up to k = \d+, then no", swept.latex())
    assert swept.latex(width="229pt").count(r"\begin{tabular}") == 1
    assert in_two_columns(swept.latex(width="229pt")) == []
    assert swept.to_csv().count("yes") + swept.to_csv().count("no") == 2 * 61


def test_the_command_takes_digits(command, in_a_checkout, tmp_path):
    line = ["sweep", "docs/examples/small.toml", "--vary", "lam=2", "--policy", "on", "--digits", "3"]
    assert command(*line, "--out", "it.tex")[0] == 0
    assert f"${float(oracle.profit(oracle.SMALL | {'lam': 2}, (1, 2, 3))):#.3g}$" in (tmp_path / "it.tex").read_text()
    assert "--digits goes with --out FILE.tex" in command(*line)[2]


def test_a_grid_shows_no_rounding_error_but_keeps_its_points_apart():
    swept = numeric.sweep(CENTER, {"lam": np.arange(0.1, 0.35, 0.1)}, "on", "profit")
    assert "0.3 " in repr(swept)
    assert "$0.3$" in swept.latex()
    assert "0.30000000000000004" in swept.to_csv()
    close = numeric.sweep(CENTER, {"lam": [1, 1 + 1e-13]}, "on", "profit")
    assert "1.0000000000001" in repr(close)
    assert "1.0000000000001" in close.latex()


def test_a_switch_at_0_hides_no_other(ax):
    thresholds = [0, Fraction(12, 5), Fraction(14, 5), Fraction(16, 5)]
    turns = Event(1, {"k": "(k + 1) % 4"})
    model = Model({"k": "0..3"}, [turns], {"d": [0, 1]}, reward=f"d * (R - [{', '.join(map(str, thresholds))}][k])")
    low, high = numeric.plot_wake_prices(numeric.prices(model), ax).get_xlim()
    assert -1 < low < 0
    assert 3.2 < high < 4.2


def test_a_plot_says_which_switches_it_leaves_out(ax):
    turns = Event(1, {"k": "(k + 1) % 6"})
    model = Model({"k": "0..5"}, [turns], {"d": [0, 1]}, reward="d * (R - [1, 2, 3, 4, 5, 10^9][k])")
    numeric.plot_optimal_profit(numeric.prices(model), ax)
    assert ax.get_xlim()[1] < 7
    assert [text.get_text() for text in ax.texts] == ["1 more switch lies outside this range"]


def test_the_prices_of_two_variables_are_a_map(ax):
    turns = [Event(1, {"i": "(i + 1) % 5"}), Event(1, {"j": "(j + 1) % 4"})]
    model = Model({"i": "0..4", "j": "0..3"}, turns, {"d": [0, 1]}, reward="d * (R - 1 - i - 5 * j)")
    numeric.plot_wake_prices(numeric.prices(model), ax)
    assert ax.images[0].get_array().tolist() == pytest.approx(np.arange(1, 21).reshape(4, 5))


def test_the_prices_of_three_variables_are_in_order(ax):
    turns = [Event(1, {name: f"({name} + 1) % 3"}) for name in "ijk"]
    model = Model(dict.fromkeys("ijk", "0..2"), turns, {"d": [0, 1]}, reward="d * (R - 9 - i - 3 * j - 9 * k)")
    numeric.plot_wake_prices(numeric.prices(model), ax)
    assert ax.collections[0].get_array().sum(axis=1).tolist() == list(range(27, 0, -1))


@pytest.mark.parametrize("criterion", [{}, {"discount": "1/10"}])
def test_a_plot_goes_on_into_the_tail(criterion, ax):
    best = numeric.optimize(speeds("inf", [1, 3]), **criterion)
    levels, choices = numeric.plot_policy(best, ax=ax).lines[0].get_data()
    assert levels[-1] >= best.tail_from + 4
    assert set(choices[best.tail_from :]) == {3}
    bars = numeric.plot_margins(best, Figure().subplots()).patches
    assert bars[-1].get_height() == best.at(levels[-1]).margin


def test_a_decision_that_does_nothing_shows_no_margin_and_no_choice(ax):
    best = numeric.optimize(ADMISSION)
    full = repr(best).splitlines()[-1].split()
    assert len(full) == 2, "the full queue shows its state and its probability"
    assert np.isnan(numeric.plot_policy(best, ax=ax).lines[0].get_ydata()[-1])
    assert np.isnan(numeric.plot_margins(best, Figure().subplots()).patches[-1].get_height())


def test_a_true_tie_shows_its_margin_of_0():
    tied = Model({"k": "0..1"}, [Event("1 + u", {"k": "1 - k"})], {"u": [0, 1]})
    assert repr(numeric.optimize(tied)).splitlines()[-1].split()[-1] == "0"


def test_a_decimal_decision_prints_as_a_decimal():
    best = numeric.optimize(speeds(2, [0.451419447923, 3], reward="-k - 9 * u"))
    assert best.description == "u = 0.451419447923"
    assert "/" not in repr(best) + repr(best.at(1))


def test_a_description_rounds_no_whole_number():
    model = speeds(6, "0..9", service="min(u, k + 1)", reward="-9 * k - u / 9")
    assert numeric.evaluate(model, {"u": "k + 1"}).description == "u = 1 + k"


def test_a_description_names_no_forbidden_choice():
    assert numeric.evaluate(speeds(3, "0..k"), [0, 1, 1, 1]).description == "u = 0 up to k = 0, then 1"
    keep, replace = [[0.5, 0.5], [0, 1]], [[1, 0], [1, 0]]
    machine = Model.from_probabilities({"keep": keep, "replace": replace}, {"keep": [9, 0], "replace": [-np.inf, 0]})
    assert numeric.optimize(machine).description == "a = keep up to s = 0, then replace"


def test_a_notebook_keeps_no_progress_bar(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    work = """
        import runpy, time
        progress = runpy.run_path({path!r})
        with progress["progress_bar"]("quick", 3, True) as done:
            done(3)
        with progress["progress_bar"]("long", 3, True) as done:
            time.sleep(progress["_SECONDS_BETWEEN_LINES"])
            done(1)
    """.format(path=str(oracle.ROOT / "numeric" / "_files" / "progress.py"))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(work)])
    nbclient.execute(notebook)
    assert [dict(output.data) for output in notebook.cells[0].outputs] == [{"text/plain": ""}]
