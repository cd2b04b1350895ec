"""The rows of the benchmark for a network that is too wide to eliminate: a line of stations with blocking."""

import importlib.util
import itertools
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numeric
from benchmark_rows import Row, memory, not_installed, seconds, slower, timed
from symbolic import Event, Model

STATIONS = 6


def _rate_after(station: int) -> str:
    return str((12 + station) / 10)


def proved_jobs(places: int) -> float:
    """The mean number of jobs, from the building of the model on."""
    names = [f"x{station}" for station in range(STATIONS)]
    events = [Event(1, {"x0": "x0 + 1"}, when=f"x0 < {places}")]
    for station, (here, there) in enumerate(itertools.pairwise(names)):
        moved = {here: f"{here} - 1", there: f"{there} + 1"}
        events.append(Event(_rate_after(station), moved, when=f"{here} > 0 and {there} < {places}"))
    events.append(Event("1.1", {names[-1]: f"{names[-1]} - 1"}, when=f"{names[-1]} > 0"))
    line = Model(dict.fromkeys(names, (0, places)), events, reward=" + ".join(names), start=dict.fromkeys(names, 0))

    result = numeric.evaluate(line)
    assert result.brackets is not None
    low, high = result.brackets["profit"]
    assert high - low < 1e-9 * low
    return float(result.profit)


def storms_jobs(places: int) -> float:
    """The same on Storm, with its default solver and precision."""
    import stormpy

    names = [f"x{station}" for station in range(STATIONS)]
    lines = ["ctmc", "module line", *(f"{name} : [0..{places}] init 0;" for name in names)]
    lines.append(f"<> x0 < {places} -> 1 : (x0' = x0 + 1);")
    for station, (here, there) in enumerate(itertools.pairwise(names)):
        moved = f"({here}' = {here} - 1) & ({there}' = {there} + 1)"
        lines.append(f"<> {here} > 0 & {there} < {places} -> {_rate_after(station)} : {moved};")
    lines += [f"<> {names[-1]} > 0 -> 1.1 : ({names[-1]}' = {names[-1]} - 1);", "endmodule"]
    lines += ['rewards "jobs"', f"true : {' + '.join(names)};", "endrewards"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "line.sm"
        path.write_text("\n".join(lines))
        program = stormpy.parse_prism_program(path)
    wanted = stormpy.parse_property('R{"jobs"}=? [LRA]', program)
    return float(stormpy.model_checking(stormpy.build_model(program, [wanted]), wanted).get_value(0))


def line_of_stations() -> Iterator[Row]:
    what = "A line of 6 stations with 7 places, 262,144 states, with 9 digits proved"
    ours, jobs = timed(lambda: proved_jobs(7), 1)
    if not importlib.util.find_spec("stormpy"):
        yield not_installed(what, ours, "stormpy")
        return
    theirs, expected = timed(lambda: storms_jobs(7), 1)
    assert math.isclose(jobs, expected, rel_tol=1e-5)
    yield slower(what, ours, "Storm", theirs, 1)


def million_states() -> Iterator[Row]:
    ours, _ = timed(lambda: proved_jobs(9), 1)
    yield "The same with 9 places, a million states", seconds(ours), "", None
    yield memory("Its memory", 2_000)
