"""The diagrams of the differential test's models, and some models that are drawn in papers."""

import functools
import random

from drawn_models import KINDS
from symbolic import DataCenter, Event, Model

ARRIVAL = Event("lambda", {"k": "k + 1"})
SERVICE = Event("mu", {"k": "k - 1"}, when="k > 0")
MMCK = Model({"k": "0..K"}, [Event("lambda", {"k": "k + 1"}, when="k < K"), Event("mu * min(k, c)", {"k": "k - 1"})])
SERVER = Model(
    {"k": "0..inf", "mode": ["off", "setup", "on"]},
    [
        ARRIVAL,
        Event("mu", {"k": "k - 1", "mode": "on if k > 1 else off"}, when="mode == on and k > 0"),
        Event("beta", {"mode": "setup"}, when="mode == off and k > 0 and wake == yes"),
        Event("alpha", {"mode": "on"}, when="mode == setup"),
    ],
    {"wake": ["no", "yes"]},
    start={"k": 0, "mode": "off"},
)
FOR_PAPERS = {
    "centre": DataCenter().diagram,
    "threshold": functools.partial(DataCenter().diagram, "threshold:theta"),
    "server": SERVER.diagram,
    "catastrophes": Model({"k": "0..inf"}, [ARRIVAL, SERVICE, Event("xi / 3", {"k": 0})]).diagram,
    "names": Model(
        {"state": ["R&D 100%", "été_1", "Wide WWW"]},
        [Event("sqrt(W) * x^2 + exp(-Gamma) + a_long_name", {"state": "été_1"})],
    ).diagram,
}


@functools.cache
def drawn_case(kind, seed):
    """Return a case, and its diagram under its policy."""
    case = KINDS[kind](random.Random(f"{kind} {seed}"))
    subject = case.run("model")
    return case, subject.diagram(case.policy) if case.family in ("model", "centre") else subject.diagram()
