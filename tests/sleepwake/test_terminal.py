import os
import subprocess
import sys

import pytest

import numeric
import oracle

SMALL = oracle.EXAMPLES / "small.toml"


def test_a_dumb_terminal_cuts_nothing(command, monkeypatch):
    lines = [
        ("evaluate", SMALL, "--policy", "on", "--set", "lam=1e-9", "--precision", "150"),
        ("verify", oracle.EXAMPLES / "no-threshold.toml", "--claim", "threshold-optimality"),
        ("sweep", SMALL, "--vary", f"lam={'1' * 60}e-200", "--precision", "20", "--quantity", "blocking"),
    ]
    usual = [command(*line) for line in lines]
    for name, value in {"TERM": "dumb", "FORCE_COLOR": "1", "COLUMNS": "40"}.items():
        monkeypatch.setenv(name, value)
    assert [command(*line) for line in lines] == usual
    throughput = numeric.evaluate(numeric.load(SMALL, lam="1e-9"), "on", 150).throughput
    assert f" {throughput}\n" in usual[0][1] and str(throughput).endswith("e-10")
    assert f"{'1' * 60}/1{'0' * 200} " in usual[2][1]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_in_any_encoding(encoding):
    program = f"""
import numeric, symbolic
center = numeric.load({str(SMALL)!r})
print(numeric.evaluate(center, "on"), numeric.prices(center), numeric.verify(center, "theorem-5"))
print(symbolic.DataCenter().threshold().critical_price(), center.under("on").rg_factorization())
try:
    symbolic.BirthDeath([], [])
except ValueError as error:
    print(error)
"""
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert run.stderr == b""
    assert all(word in run.stdout for word in (b" pi ", b"-inf", b"j >= theta", b"N >= 1"))


def test_odd_names_of_files(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    start = ("sweep", SMALL, "--vary", "R=1,2")
    assert command(*start, "--out", "~out.csv")[0] == 0 and (tmp_path / "~out.csv").exists()
    for flag in ("--out", "--table"):
        for name in ("loop.csv", "loop.csv/in.csv", f"{'x' * 300}.csv", "a\0.csv"):
            status, _, err = command(*start, flag, name)
            assert (status, err.count("\n")) == (2, 1)


def test_a_figure_is_the_same_each_time(command, tmp_path):
    for name in ("a.svg", "b.svg"):
        command("optimize", SMALL, "--plot", tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
