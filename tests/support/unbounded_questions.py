"""The controlled queues of data/unbounded_questions.json. Each has one decision u, which is 0 or 1."""

from oracle import reference
from symbolic import Event, Model

CASES = {case["name"]: case for case in reference("unbounded_questions")}

_TWO_SPEEDS = [Event("lam", {"k": "k + size"}), Event("slow + (fast - slow) * u", {"k": "k - 1"}, when="k > 0")]
_ARRIVAL = Event("lam", {"k": "k + 1"})
_EVENTS_AND_REWARDS = {
    "batches": (_TWO_SPEEDS, "-k - C * u"),
    "overload": (_TWO_SPEEDS, "-k - C * u"),
    "bulk": ([_ARRIVAL, Event("mu * u", {"k": "max(k - size, 0)"}, reward="-C")], "-k"),
    "clearing": ([_ARRIVAL, Event("mu", {"k": "k - 1"}, when="k > 0"), Event("xi * u", {"k": 0}, reward="-C")], "-k"),
}


def model_of(name):
    events, reward = _EVENTS_AND_REWARDS[name]
    return Model({"k": "0..inf"}, events, {"u": [0, 1]}, reward).subs(CASES[name]["parameters"])


def first_level_with_u(result):
    return result.policy.index((1,))
