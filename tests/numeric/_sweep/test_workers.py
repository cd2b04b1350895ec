"""Real processes, and real Dask clusters on loopback."""

import concurrent.futures
import contextlib
import subprocess
import sys
import time

import distributed
import psutil
import pytest

import numeric
import oracle

LONG = ["--vary", "lam=100:200:20000", "--set", "n=100", "--set", "m=100", "--precision", "30"]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextlib.contextmanager
def running(*arguments):
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def sweeping(*flags):
    return running("-m", "sleepwake", "sweep", oracle.EXAMPLES / "small.toml", *flags)


def cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize(("blow", "status"), [("worker", 3), ("terminate", 143), ("kill", -9)])
def test_nothing_is_left_behind(tmp_path, blow, status):
    (out := tmp_path / "out.csv").write_text("earlier")
    with sweeping(*LONG, "--jobs", 2, "--out", out) as sweep:

        def both_workers():
            found = [each for each in psutil.Process(sweep.pid).children() if "spawn_main" in " ".join(each.cmdline())]
            return len(found) == 2 and all(each.cpu_times().user > 0.3 for each in found) and found

        workers = wait_for(both_workers)
        workers[0].kill() if blow == "worker" else getattr(sweep, blow)()
        _, err = sweep.communicate(timeout=90)
    wait_for(lambda: all(map(has_ended, workers)))
    assert sweep.returncode == status
    assert (
        blow == "kill"
        or err.splitlines() == [line for line in err.splitlines() if "a worker ended" in line][: blow == "worker"]
    )
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "earlier")]


def test_a_cluster_that_closes():
    with cluster(1) as dask, sweeping(*LONG, "--scheduler", dask.scheduler_address) as sweep:
        wait_for(lambda: dask.scheduler.tasks)
        dask.close()
        _, err = sweep.communicate(timeout=90)
    (line,) = (line for line in err.splitlines() if "waiting for a worker" not in line)
    assert sweep.returncode == 3 and line.startswith("sleepwake: error:") and "cluster" in line


def test_a_scheduler_with_no_workers():
    with cluster(0) as dask, sweeping("--vary", "R=1,2", "--scheduler", dask.scheduler_address) as sweep:
        assert "waiting for a worker" in sweep.stderr.readline()
        dask.scale(1)
        out, err = sweep.communicate(timeout=90)
    assert (sweep.returncode, err) == (0, "") and "profit" in out


def test_a_scheduler_without_sleepwake(command):
    program = """
import distributed, sys
sys.modules["numeric"] = None
loopback = dict(protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0")
with distributed.LocalCluster(n_workers=1, processes=False, **loopback) as dask:
    print(dask.scheduler_address, flush=True)
    __import__("time").sleep(120)
"""
    with running("-c", program) as scheduler:
        address = scheduler.stdout.readline().strip()
        status, _, err = command("sweep", oracle.EXAMPLES / "small.toml", "--vary", "R=1,2", "--scheduler", address)
    assert (status, err.count("\n")) == (3, 1) and "need this version of sleepwake" in err


def test_windows_gets_at_most_61_workers(monkeypatch):
    asked = []

    def pool(jobs, *unused):
        asked.append(jobs)
        return concurrent.futures.ThreadPoolExecutor(1)

    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", pool)
    monkeypatch.setattr("numeric._sweep.workers.sys", type("Windows", (), {"platform": "win32"}))
    numeric.sweep(oracle.SMALL | {"n": 1000}, {"R": range(70)}, "on", "c", "exact", jobs=128)
    assert asked == [61]
