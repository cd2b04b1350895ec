"""Every shipped scenario under every command and flag. Each line answers, or refuses in one line at a stated limit.

The usual run takes each line with one small scenario, and a few lines with all. SLEEPWAKE_THOROUGH takes every pair.
"""

import json
import os
import re
import shlex

import pytest

import oracle

SCENARIOS = sorted(path.stem for path in oracle.EXAMPLES.glob("*.toml") if "[states]" not in path.read_text())
VARIANTS = [name for name in SCENARIOS if "\nmodel = " in (oracle.EXAMPLES / f"{name}.toml").read_text()]

FOR_ALL = [
    "evaluate --policy on --sensitivities --json",
    "evaluate --policy off --discount 0.1",
    "evaluate --policy on --until blocking --json",
]
OTHERS = [
    "evaluate --policy optimal --sensitivities --precision 20",
    "evaluate --policy off --precision exact --json",
    "evaluate --policy on --plot it.png",
    "optimize --json",
    "optimize --precision exact --plot it.svg",
    "optimize --at-most blocking=0.3 --json",
    "optimize --at-least servers_on=0.5",
    "optimize --discount 0.1 --plot it.pdf",
    "optimize --until blocking --discount 0.1 --precision 20 --json",
    "prices --plot it.png",
    "prices --price C1 --between 1:1.1 --json",
    "prices --discount 0.1 --between 2:2.1 --precision 20",
    "sweep --vary R=1:3:5 --out it.csv",
    "sweep --vary mu1=1:2:2:log --vary C1=1,2 --policy on --quantity profit,stationary --json --plot it.png",
    "sweep --table docs/examples/day.csv --quantity policy,profit --out it.tex --standalone --width 252pt",
    "sweep --table docs/examples/prices.csv --column 'C1=Day-ahead Price [EUR/MWh]' --scale C1=1/1000 --missing skip"
    " --encoding cp1252 --policy off --precision 20 --out it.json",
    "sweep --vary R=1,2 --discount 0.1 --jobs 1",
    "sweep --vary R=1,2 --policy on --until blocking --precision exact",
    "derive profit --symbol R --collect",
    "derive blocking --policy off --closed-form --format python",
    "derive profit --symbol R --diff R --factor --standalone",
    "derive profit --symbol C1 --limit C1=0 --expand --format markdown --width 252pt",
    "derive stationary",
    "derive model --format latex",
    "derive --format prism",
]
FOR_THE_PAPERS_MODEL = [
    "evaluate --policy threshold:2 --plot it.png --j 1",
    "derive critical-price --policy window:1-2 --j 1",
    "derive potentials --level 1 --normalization zero",
]
SLOW = ["verify --json --seed 1", "report --out it.tex"]


def pairs():
    lines = [*FOR_ALL, *OTHERS, *FOR_THE_PAPERS_MODEL, *SLOW]
    for scenario in SCENARIOS:
        for line in lines:
            applies = line not in FOR_THE_PAPERS_MODEL or scenario not in VARIANTS
            is_usual = line in FOR_ALL or (scenario == "small" and line not in SLOW)
            if applies and (is_usual or "SLEEPWAKE_THOROUGH" in os.environ):
                yield scenario, line


@pytest.mark.parametrize(("scenario", "line"), list(pairs()))
def test_it_answers_or_names_a_limit(scenario, line, command, in_a_checkout, tmp_path):
    words = shlex.split(line)
    status, out, err = command(*words, f"docs/examples/{scenario}.toml")
    remarks = [remark for remark in err.splitlines() if not remark.startswith("sleepwake: warning:")]
    if status == 2 and scenario != "small":
        assert len(remarks) == 1
        assert re.search(r"\blimit|\bover \d", remarks[0]), remarks[0]
        return

    assert (status, remarks) == (0, [])
    assert json.loads(out) if "--json" in words else out.strip()
    for name in (word for word in words if word.startswith("it.")):
        assert (tmp_path / name).stat().st_size
