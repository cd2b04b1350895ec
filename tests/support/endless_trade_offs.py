"""The rows of the differential test for a limit and for a frontier without a bound, with their right answers.

A policy is best for a weighted sum of means if no choice has an advantage against it, far from the end of a long cut.
"""

import itertools
from fractions import Fraction

from cases import FAR_LEVEL
from declared import written
from exact_chains import Chain
from promises import Answer
from questions import Question, row
from right_answers import going_on_as_at_the_last_level, mixture
from seeds import IS_THOROUGH

_SLACK = Fraction(1, 10**13)  # the weights and the lots have 18 digits where they are irrational
_OTHER_KEYS = """variables decisions states policy stationary potentials means margins description unbounded tail_from
limit multiplier multipliers mixed lots names goals points"""


def _is_asked(case):
    """Each question takes many optima, so the usual run asks only the quickest models."""
    is_quick = not case.may_be_irrational and not case.declared.discrete
    is_suited = case.unbounded is not None and case.declared.decisions and "jobs" in case.declared.measures
    return is_suited and (is_quick or IS_THOROUGH)


def _fraction(number):
    return Fraction(str(number))


def _require_the_best(case, table, policy, reward_of):
    weighted = table.changed(lambda _, row: row._replace(reward=reward_of(row)))
    potentials = weighted.under(policy).potentials
    for state, lost in zip(table.states, weighted.losses(policy, potentials), strict=True):
        if state[case.unbounded] <= FAR_LEVEL:
            assert min(lost.values(), default=0) >= -_SLACK * 10**4, f"another choice is better at {state}"


def _cut_under(case, result):
    cut = case.long_cut(going_on_as_at_the_last_level(case, result))
    assert cut, "the policy is unstable"
    return cut


def _under_a_limit(case, guide, bound):
    result = guide()
    table, policy, plain = _cut_under(case, result)
    rows, multiplier = list(plain.rows), _fraction(result.multiplier)
    for state, chances in result.lots:
        place = table.states.index(state)
        rows[place] = mixture({choice: _fraction(chance) for choice, chance in chances.items()}, table.rows[place])
    chain = Chain(rows, table.start)
    room = bound - chain.mean(chain.measure("jobs"))
    assert room >= -_SLACK, "the policy breaks the limit"
    assert multiplier >= 0, "the multiplier is negative"
    assert abs(multiplier * room) <= _SLACK * (1 + multiplier), "a limit that does not bind has a price"
    _require_the_best(case, table, policy, lambda row: row.reward - multiplier * row.measures["jobs"])
    return Answer({"profit": Fraction(chain.profit)}, in_json=dict.fromkeys(_OTHER_KEYS.split(), ...), slack=_SLACK)


def _ends_of_the_jobs(case):
    """Return the mean number of jobs under the first choices and under the last, where those are stable."""
    cuts = [case.long_cut(lambda table, end=end: [list(choices)[end] for choices in table.rows]) for end in (0, -1)]
    return sorted(
        Fraction(chain.mean(chain.measure("jobs"))).limit_denominator(1000) for _, _, chain in filter(None, cuts)
    )


@row("optimize")
def endless_limit(case, rng):
    """The bound lies between the means of two policies, so that some policy keeps it."""
    if _is_asked(case) and len(set(ends := _ends_of_the_jobs(case))) == 2:
        bound = ends[0] + (ends[1] - ends[0]) * Fraction(rng.choice(["1/10", "1/3"]))
        call = f"optimize(model, PRECISION, at_most={written({'jobs': bound})})"
        yield Question(call, lambda case, guide: _under_a_limit(case, guide, bound))


def _frontier(case, guide):
    """Both ends of an edge must be best for the weights that are normal to it."""
    cuts = [_cut_under(case, point) for point in guide().points]
    corners = [(chain.mean(chain.measure("jobs")), chain.profit) for _, _, chain in cuts]
    for (table, policy, _), (one, other) in zip(cuts, itertools.pairwise(corners), strict=False):
        price = ((other[1] - one[1]) / (other[0] - one[0])).limit_denominator(10**20)
        assert price > 0, "a corner is beaten in both means"
        _require_the_best(case, table, policy, lambda row, price=price: row.reward - price * row.measures["jobs"])

    def has_these_corners(result, promise):
        means = [[point.means["jobs"], point.means["profit"]] for point in result.points]
        promise.hold(means, [list(map(Fraction, corner)) for corner in corners], "the corners")

    others = dict.fromkeys(_OTHER_KEYS.split(), ...)
    return Answer({"straight": True}, in_json=others, slack=_SLACK, checks=(has_these_corners,))


@row("frontier")
def endless_frontier(case, rng):
    if _is_asked(case) and len(set(ends := _ends_of_the_jobs(case))) == 2:
        between = (ends[0] - 1, ends[0] + (ends[1] - ends[0]) * Fraction(2, 3))
        yield Question(f"frontier(model, 'jobs', '-profit', PRECISION, between={written(between)})", _frontier)
