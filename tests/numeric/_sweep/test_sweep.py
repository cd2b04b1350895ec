import concurrent.futures
import csv
import json
import multiprocessing
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given

import numeric
import oracle
from symbolic import PARAMETERS, AssumptionWarning, DataCenter, InputError

CENTER = DataCenter(oracle.SMALL)
MEANS = ["profit", "blocking", "throughput", "mean_jobs", "response_time", "power", "servers_on"]


@pytest.mark.parametrize("precision", ["float", 30, "exact"])
@pytest.mark.parametrize("policy", ["on", "optimal"])
def test_a_grid_with_sizes_equals_dense_solves(precision, policy):
    quantities = [*MEANS, "c", "potentials", "critical_prices"]
    found = numeric.sweep(CENTER, {"m": [1, 3], "λ": "1:2:4"}, policy, quantities, precision)
    assert found.shape == (2, 4)
    for at, (m, lam) in enumerate((m, Fraction(3 + step, 3)) for m in (1, 3) for step in range(4)):
        p = oracle.SMALL | {"m": m, "lam": lam}
        expected = oracle.solve(p, oracle.best_policy(p) if policy == "optimal" else range(1, m + 1))
        assert oracle.agrees(found["lam"][at], lam, precision)
        assert all(oracle.agrees(found[name][at], expected[name], precision) for name in quantities)


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@given(oracle.scenarios_and_policies(most=5, rate=oracle.wide_rates))
def test_the_fast_path_keeps_nine_digits(drawn):
    p, policy = drawn
    found = numeric.sweep(DataCenter(p), {"n": [p["n"], 1], "lam": np.full(40, float(p["lam"]))}, policy, MEANS)
    for at, n in ((7, p["n"]), (47, 1)):
        expected = oracle.solve(p | {"n": n}, policy)
        assert all(oracle.agrees(found[name][at], expected[name], "float") for name in MEANS)


def test_the_fast_path_on_a_long_chain_and_at_a_zero():
    loads = np.linspace(100, 1400, 40).round()
    found = numeric.sweep(DataCenter(oracle.benchmark(700)), {"lam": loads}, "window:1-400", "profit")
    policy = [j * (j <= 400) for j in range(1, 701)]
    assert all(
        oracle.agrees(found["profit"][at], oracle.profit(oracle.benchmark(700, lam=int(loads[at])), policy), "float")
        for at in (0, 25, 39)
    )
    even = -oracle.profit(oracle.SMALL | {"R": 0}, (1, 2, 3)) / oracle.solve(oracle.SMALL, (1, 2, 3))["throughput"]
    assert not numeric.sweep(CENTER, {"R": [even] * 40}, "on", "profit")["profit"].any()


@pytest.mark.parametrize(
    ("name", "written", "points"),
    [
        ("lam", "0.1:0.3:3", "1/10 1/5 3/10"),
        ("lam", "1/27:1:4:log", "1/27 1/9 1/3 1"),
        ("lam", "1:100:5:log", "1 3.16227766017 10 31.6227766017 100"),
        ("lam", "2, 1/3", "2 1/3"),
        ("lam", np.array([0.1, 0.7], dtype=np.float32), "1/10 7/10"),
        ("n", "1:10:3:log", "1 3 10"),
        ("n", range(1, 3), "1 2"),
    ],
)
def test_points_are_exact(name, written, points):
    assert list(numeric.sweep(CENTER, {name: written}, "on", "c", "exact")[name]) == list(map(Fraction, points.split()))


@pytest.mark.parametrize("precision", ["float", "exact"])
def test_a_parameter_that_is_an_expression_follows_the_sweep(precision):
    rho = sympy.Symbol("rho", positive=True)
    center = DataCenter(m=3, mu1=1, mu2=0.5, lam=rho * PARAMETERS["n"])  # blocking needs no costs
    found = numeric.sweep(center, {"n": [1, 4], "rho": "1/20:1:20"}, "on", "blocking", precision)
    assert oracle.agrees(
        found["blocking"][29], oracle.solve(oracle.SMALL | {"n": 4, "lam": 2}, (1, 2, 3))["blocking"], precision
    )


def test_the_fast_path_with_a_rate_below_every_double():
    found = numeric.sweep(CENTER, {"lam": [1, "1e-400"] * 20}, "on", "response_time")
    expected = oracle.solve(oracle.SMALL | {"lam": Fraction("1e-400")}, (1, 2, 3))
    assert oracle.agrees(found["response_time"][1], expected["response_time"], "float")


@pytest.mark.parametrize("points", [[1.000000000001] * 40, "1.000000000001:2:40"])
@pytest.mark.parametrize("power", [1, sympy.S.Half])
def test_the_fast_path_with_an_expression_that_cancels(points, power):
    center = CENTER.replace(lam=(sympy.Symbol("x") - 1) ** power)
    expected = oracle.solve(oracle.SMALL | {"lam": Fraction(1, 10 ** int(12 * power))}, (1, 2, 3))
    found = numeric.sweep(center, {"x": points}, "on", "throughput")
    assert oracle.agrees(found["throughput"][0], expected["throughput"], "float")


def test_workers_give_the_digits_of_a_serial_run():
    from distributed import Client, LocalCluster

    variant = numeric.load(oracle.EXAMPLES / "no-migration.toml", n=2, m=2)

    def run(**where):
        slow = numeric.sweep(CENTER, {"lam": "1:4:40"}, "optimal", ["policy", "profit", "potentials"], 40, **where)
        on_arrays = numeric.sweep(CENTER, {"lam": "1:4:500"}, "on", **where)
        together = numeric.sweep(variant, {"lam": "1:4:600"}, "optimal", ["policy", "profit"], **where)
        return slow.to_json(), on_arrays.to_json(), together.to_json()

    serial = run()
    # Each such sweep starts workers of its own, which is slow. The executor below takes all three kinds.
    assert numeric.sweep(variant, {"lam": "1:4:600"}, "optimal", ["policy", "profit"], jobs=2).to_json() == serial[2]
    spawned = concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    for executor in (spawned, concurrent.futures.ThreadPoolExecutor(3)):
        with executor:
            assert run(executor=executor) == serial
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **loopback) as cluster:
        assert run(scheduler=cluster.scheduler_address) == serial
        with Client(cluster) as client:
            assert run(executor=client.get_executor()) == serial


def test_every_format_keeps_every_digit(tmp_path, pdflatex):
    found = numeric.sweep(
        CENTER, {"lam": "1/2:3:2", "m": [2, 3]}, "on", ["profit", "realization_factors", "breakdown"], 90
    )
    for suffix in ("csv", "json", "tex"):
        found.save(tmp_path / f"out.{suffix}", standalone=True)
    expected = oracle.solve(oracle.SMALL, (1, 2, 3))
    first, *_, last = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (first["lam"], first["realization_factors_3"]) == ("0.5", "")
    assert oracle.agrees(last["realization_factors_3"], expected["realization_factors"][2], 90)
    assert oracle.agrees(json.loads((tmp_path / "out.json").read_text())["profit"][3], expected["profit"], 90)
    assert oracle.agrees(found.to_pandas()["revenue"][3], expected["throughput"] * oracle.SMALL["R"], 90)
    assert pdflatex(tmp_path / "out.tex") == []


def test_a_users_text_stays_text(tmp_path, pdflatex):
    notes = ["=1+1", "@home", "-5", r"\input{x} 50% & $_#^~ $<$\"`", "[a] Zürich ≥ 東京", "W" * 200, "a\nb"]
    with (tmp_path / "in.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["+note", "lam", "profit"], *([note, 2, "x"] for note in notes)])
    found = numeric.sweep(CENTER, table=tmp_path / "in.csv", quantities="profit")
    assert list(found["+note"]) == notes
    found.save(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header == ["'+note", "lam", "profit (table)", "profit"]
    assert [row[0] for row in rows] == ["'=1+1", "'@home", *notes[2:]]
    assert pdflatex(found.latex(standalone=True)) == []


def test_an_interrupted_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    (tmp_path / "out.csv").write_text("earlier")

    def half(path, text, **options):
        path.write_bytes(text[:5].encode())
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_text", half)
    with pytest.raises(KeyboardInterrupt):
        numeric.sweep(CENTER, {"lam": [1]}).save(tmp_path / "out.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "earlier")]


def test_one_warning_for_a_sweep_beyond_the_assumptions():
    with pytest.warns(AssumptionWarning, match="C1 < 0") as caught:
        numeric.sweep(CENTER, {"C1": "-2:2:9"})
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to sweep"),
        ({"grid": {"lam": "-1:1:5"}}, "lam is a rate"),
        ({"grid": {"lam": np.array([1, np.nan])}}, "lam must be finite"),
        ({"grid": {"lam": []}}, "one or more values"),
        ({"grid": {"n": "1:2:3"}}, "n must be a whole number.*1.5"),
        ({"grid": {"lam": "1:2"}}, "START:STOP:COUNT"),
        ({"grid": {"lam": "1:2:1e12"}}, "over the limit"),
        ({"grid": {"lam": "1:2:5000", "R": "1:2:5000"}}, "over the limit"),
        ({"grid": {"R": "0:2:5:log"}}, "logarithmic"),
        ({"grid": {"lam": [1], "λ": [2]}}, "lam is given twice"),
        ({"grid": {"m": [2, 3]}, "policy": "0,2"}, "2 decisions, but m = 3"),
        ({"grid": {"lam": [1]}, "quantities": ["proft"]}, "nearest is profit"),
        ({"grid": {"lam": [1]}, "jobs": 0}, "jobs must be"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        numeric.sweep(CENTER, **arguments)


def test_a_missing_extra_is_named(monkeypatch):
    for module in ("pandas", "distributed", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    found = numeric.sweep(CENTER, {"lam": [1]})
    uses = {
        "pandas": found.to_pandas,
        "plot": lambda: numeric.plot_sweep(found),
        "dask": lambda: numeric.sweep(CENTER, {"lam": [1]}, scheduler="unused"),
    }
    for extra, use in uses.items():
        with pytest.raises(numeric.MissingExtraError, match=rf"sleepwake\[{extra}\]"):
            use()
