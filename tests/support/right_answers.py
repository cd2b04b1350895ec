"""What each question about a model must answer, and when it may be refused.

Where several answers are right, as when policies tie, `guide()` gives the packages' exact result. The oracle takes only
its choices from there, and proves them optimal before it holds any result against them.
"""

import functools
import itertools
import math
from fractions import Fraction

import sympy

import occupation_measures
from cases import FAR_LEVEL, name_of
from declared import written
from descriptions import CUT, choices_read
from exact_chains import Chain, Factor, Row, next_values
from promises import Answer, numbers

FAR_PRICE = Fraction(10) ** 200
"""It stands for an infinite price: no drawn model has a switch beyond it."""
TINY = Fraction(1, 10**150)
"""So small a step or discount acts as its limit does."""
CUT_SLACK = Fraction(1, 10**20)


def _header(case, table, states, policy):
    header = {"states": tuple(states), "choices": tuple(policy), "decisions": tuple(map(name_of, table.decisions))}
    if case.family != "birth-death":
        header["policy"] = tuple(policy)
    names = {"chain": ("level", "phase"), "birth-death": ("level",)}.get(case.family)
    return header | {"variables": names or tuple(map(name_of, table.variables))}


def _header_by_groups(case, policy):
    """The centre's own states are the jobs of each group."""
    header = _header(case, case.table, case.states, policy) | {"policy": tuple(policy)}
    return header | ({"variables": ("i", "j")} if case.family == "centre" else {})


def _means(chain):
    return {name: chain.mean(chain.measure(name)) for name in chain.rows[0].measures}


def _long_run(case, table, policy, chain, potentials, margins=None, last_level=None):
    """Of an unbounded model, the vectors end at the last level, and two later ones are asked for."""
    vectors = {"probability": chain.stationary, "potential": potentials} | ({"margin": margins} if margins else {})
    vectors = {name: numbers(vector) for name, vector in vectors.items()}
    listed, calls = range(len(policy)), {}
    if last_level is not None:
        levels = [state[case.unbounded] for state in table.states]
        listed = [place for place, level in enumerate(levels) if level <= last_level]
        for place in (place for place, level in enumerate(levels) if level in (last_level + 1, FAR_LEVEL)):
            entries = {name: vector[place] for name, vector in vectors.items()}
            calls[f"at({table.states[place]})"] = {"choice": policy[place]} | entries
    by_state = {name: [vector[place] for place in listed] for name, vector in vectors.items()}

    attributes = _header(case, table, [table.states[place] for place in listed], [policy[place] for place in listed])
    attributes |= {"profit": Fraction(chain.profit), "means": _means(chain)}
    attributes |= {"stationary": by_state["probability"], "potentials": by_state["potential"]}
    if margins:
        attributes |= {"margins": by_state["margin"], "leads": by_state["margin"]}
    if last_level is not None:
        attributes |= {"unbounded": name_of(table.variables[case.unbounded]), "tail_from": last_level}
    calls |= _further_question(attributes["variables"], table.states, chain.rows, chain.mean, listed[-1])
    printed = [attributes["profit"], *attributes["means"].values()]
    slack = 0 if last_level is None else CUT_SLACK
    return Answer(attributes, by_state, calls, printed=printed, slack=slack, checks=_description(case, table, policy))


def _further_question(variables, states, rows, mean, place):
    """Return a call of `mean`, `marginal` or `rates`, with its answer. Each costs a solve, so there is just one."""
    axis = place % len(variables)
    name, values = variables[axis], [state[axis] for state in states]
    events = sorted({event for row in rows for event, _, _ in row.named})
    if len(states) % 2 and events:
        event = events[place % len(events)]
        return {f"rates[{event!r}]": mean([sum(rate for it, _, rate in row.named if it == event) for row in rows])}
    if place % 3:
        return {f"marginal({name!r})[{values[place]}]": mean([int(value == values[place]) for value in values])}
    return {f"mean('{name} * ({name} - 1)')": mean([value * (value - 1) for value in values])}


def _description(case, table, policy, passing_over=()):
    """Return the check that whatever a reader takes from the description does just what the policy does."""

    def read_back(result, promise):
        if CUT in result.description:
            return
        is_by_groups = case.family == "centre" and result.variables == ("i", "j")
        states = case.states if is_by_groups else table.states
        named = {"on": {"d": sympy.Symbol("j")}, "off": {"d": 0}} if is_by_groups else case.named_policies
        for place, (state, choices) in enumerate(zip(states, table.rows, strict=True)):
            if place in passing_over or (case.unbounded is not None and state[case.unbounded] > FAR_LEVEL):
                continue
            own = choices[policy[place]]
            for choice in choices_read(result, state, list(choices), named):
                assert choices[choice][:3] == own[:3], f"at {state} it reads {choice}, in\n{result.description}"

    return (read_back,) if table.decisions else ()


def needs_a_start(case, chain):
    return case.declared.start is None and len(chain.classes) > 1


def evaluation(case, guide):
    if case.unbounded is not None:
        assert case.given_cut, "the chain is unstable"
        table, policy, chain = case.given_cut
        return _long_run(case, table, policy, chain, chain.potentials, last_level=_last_level(case, guide()))
    assert not needs_a_start(case, case.chain), "the long run depends on the start"
    answer = _long_run(case, case.table, case.choices_in(case.table), case.chain, case.chain.potentials)
    return _of_a_birth_death_chain(case.chain, answer) if case.family == "birth-death" else answer


def _last_level(case, result):
    return max(state[case.unbounded] for state in result.states)


def _of_a_birth_death_chain(chain, answer):
    deaths = [row.moves.get(level - 1, 0) for level, row in enumerate(chain.rows)]
    means = {"blocking": chain.stationary[-1], "throughput": chain.mean(deaths), "mean_jobs": chain.mean(chain.places)}
    answer.attributes.update(
        means,
        means=means,
        response_time=means["mean_jobs"] / means["throughput"] if means["throughput"] else None,
        realization_factors=[below - above for below, above in itertools.pairwise(chain.potentials)],
    )
    return answer


def no_evaluation(case, message):
    if case.unbounded is not None:
        return case.given_cut is None and "stable" in message
    return needs_a_start(case, case.chain) and "closed class" in message


def least_losses(losses, slack=0):
    margins = [min(of_a_state.values(), default=math.inf) for of_a_state in losses]
    assert min(margins) >= -slack, f"another choice is better in state number {margins.index(min(margins))}"
    return margins


def _certificate(table, policy, published):
    """Return the potentials and the losses of an optimum. With several closed classes, many potentials are right."""
    chain = table.under(policy)
    potentials = chain.potentials if len(chain.classes) == 1 else list(published)
    worths = [row.worth(state, potentials) for state, row in enumerate(chain.rows)]
    assert worths == chain.profits, "the potentials do not solve the Poisson equation"
    return potentials, table.losses(policy, potentials, chain.profits)


def _certificate_under_a_limit(charged, policy, published, count_of_limits):
    """To keep a limit, a transient state may need a choice that loses against the potentials, at no cost in profit."""
    chain = charged.under(policy)
    if len(chain.classes) == 1 and count_of_limits == 1:
        return _certificate(charged, policy, published)
    potentials, recurrent = list(published), set().union(*chain.classes)
    losses = charged.losses(policy, potentials, chain.profits)
    for state, row in enumerate(chain.rows):
        own_loss = chain.profits[state] - row.worth(state, potentials)
        losses[state] = {choice: loss + own_loss for choice, loss in losses[state].items()}
        assert min([own_loss, *losses[state].values()]) == 0, "the potentials do not solve Bellman's equation"
        assert own_loss == 0 or state not in recurrent, "a recurrent state has a choice that loses"
    return potentials, losses


def first_of_the_ties(table, policy, losses):
    return [
        next(choice for choice in choices if choice == own or lost[choice] == 0)
        for choices, own, lost in zip(table.rows, policy, losses, strict=True)
    ]


def best_chain(table, discount=0):
    return table.under(table.best_policy(discount))


def optimum(case, guide):
    if case.unbounded is not None:
        return _unbounded_optimum(case, guide())
    table, policy = case.table, list(guide().choices)
    chain = table.under(policy)
    assert chain.profits == best_chain(table).profits, "another policy earns more"
    assert table.start is not None or len(set(chain.profits)) == 1, "the best profit depends on the start"
    potentials, losses = _certificate(table, policy, guide().potentials)
    margins, first = least_losses(losses), first_of_the_ties(table, policy, losses)
    assert policy == first or len(table.under(first).classes) > 1, "of tied choices, a later one is given"
    return _long_run(case, table, policy, chain, potentials, margins)


def going_on_as_at_the_last_level(case, result):
    listed, last = dict(zip(result.states, result.choices, strict=True)), _last_level(case, result)

    def choices_in(table):
        place = case.unbounded
        return [listed[(*state[:place], min(state[place], last), *state[place + 1 :])] for state in table.states]

    return choices_in


def _unbounded_optimum(case, result):
    far = max(FAR_LEVEL, _last_level(case, result) + 1)
    cut = case.long_cut(going_on_as_at_the_last_level(case, result), far)
    assert cut, "the policy is unstable"
    table, policy, chain = cut
    losses = table.losses(policy, chain.potentials)
    far_from_the_cut = [
        lost if state[case.unbounded] <= far else {} for state, lost in zip(table.states, losses, strict=True)
    ]
    margins = least_losses(far_from_the_cut, CUT_SLACK)
    return _long_run(case, table, policy, chain, chain.potentials, margins, _last_level(case, result))


def no_optimum(case, message):
    if case.unbounded is not None:
        return case.may_be_irrational and not case.declared.decisions and "settle" in message
    return case.table.start is None and len(set(best_chain(case.table).profits)) > 1 and "start" in message


def _totals(case, policy, chain, discount, stopped):
    """The chain may have more states than the model, which follow them."""
    count, start = len(policy), chain.start
    halted = chain.halted(stopped or ())
    values = numbers(halted.totals(halted.rewards, discount)[:count])
    attributes = _header_by_groups(case, policy) | {"times": None, "ends": None}
    attributes |= {"discount": None, "discount_factor": None}
    attributes["discount_factor" if isinstance(discount, Factor) else "discount"] = Fraction(discount) or None
    attributes |= {"values": values, "value": values[start]}
    by_state = {"value": values}
    if stopped is not None:
        ends = {name: chain.mean_on_stopping(stopped, chain.measure(name)) for name in chain.rows[0].measures}
        attributes["ends"] = {name: numbers(means[:count]) for name, means in ends.items()}
        attributes["times"] = by_state["time"] = numbers(chain.times_until(stopped)[:count])
    printed = [values[start]] * (values[start] is not None)
    return Answer(attributes, by_state, printed=printed, checks=_description(case, case.table, policy, stopped or ()))


def totals(case, guide, discount=0, until=None):
    chain, stopped = case.chain, case.stopped if until == "condition" else None
    if until == "event":
        chain = chain.doubled_by(case.event)
        stopped = set(chain.places) - set(case.chain.places)
    return _totals(case, case.choices_in(case.table), chain, discount, stopped)


def best_totals(case, guide, discount=0, until=None):
    stopped, policy = case.stopped if until else None, list(guide().choices)
    answer = _totals(case, policy, case.table.under(policy), discount, stopped)
    values, table = answer.attributes["values"], case.table.halted(stopped or ())
    best = best_chain(table, discount or TINY)
    assert discount or max(best.profits) <= 0, "never stopping earns without end"
    for state, most in enumerate(best.totals(best.rewards, discount)):
        assert most is None or values[state] == most, f"another policy earns {most} from state number {state}"

    losses = table.losses(policy, next_values(values, discount))
    margins = numbers(least_losses([{} if state in (stopped or ()) else lost for state, lost in enumerate(losses)]))
    assert not discount or policy == first_of_the_ties(table, policy, losses), "of tied choices, a later one is given"
    answer.attributes.update(margins=margins, leads=margins)
    answer.by_state.update(margin=margins)
    return answer


def never_stopping_pays(case, message):
    """Some policy goes on earning for ever, and on average it loses nothing."""
    favoured = case.table.halted(case.stopped).changed(
        lambda _, row: row._replace(reward=row.reward + TINY * abs(row.reward))
    )
    return "never stopping" in message and max(best_chain(favoured).profits) > 0


def _corners(table_at, low, high):
    """Return the prices at which the best profit from the start bends, with both ends, and that profit at each."""

    @functools.cache
    def line(price):
        policy = table_at(price).best_policy()
        at_zero, at_one = (table_at(other).under(policy).profit for other in (0, 1))
        return at_one - at_zero, at_zero

    def between(low, high):
        (slope, intercept), (last_slope, last_intercept) = line(low), line(high)
        if slope == last_slope:
            return []
        crossing = Fraction(intercept - last_intercept) / (last_slope - slope)
        if profit(crossing) == slope * crossing + intercept:
            return [crossing]
        return [*between(low, crossing), crossing, *between(crossing, high)]

    def profit(price):
        slope, intercept = line(price)
        return slope * price + intercept

    return {price: profit(price) for price in (low, *between(low, high), high)}


def _start_matters(table_at, low, high):
    """Whether at some price the best profit differs by the start. Each is convex, so few prices need a look."""
    corners = list(_corners(table_at, low, high))
    prices = [*corners, *((one + other) / 2 for one, other in itertools.pairwise(corners))]
    return table_at(0).start is None and any(len(set(best_chain(table_at(price)).profits)) > 1 for price in prices)


def _with_a_charge(table, measure, price, bound):
    return table.changed(lambda _, row: row._replace(reward=row.reward - price * (row.measures[measure] - bound)))


def _charged(case, measure, side, bound):
    """Return the table at each multiplier, in which the limit is a charge."""
    return functools.cache(lambda price: _with_a_charge(case.table, measure, price * side, bound))


def range_of_a_mean(case, measure):
    def most(side):
        return best_chain(case.table.changed(lambda _, row: row._replace(reward=side * row.measures[measure]))).profit

    return -most(-1), most(1)


def mixture(chances, choices):
    rows = [(chance, choices[choice]) for choice, chance in chances.items()]
    targets = {target for _, row in rows for target in row.moves}
    moves = {target: sum(chance * row.moves.get(target, 0) for chance, row in rows) for target in targets}
    measures = {name: sum(chance * row.measures[name] for chance, row in rows) for name in rows[0][1].measures}
    named = tuple((event, target, chance * rate) for chance, row in rows for event, target, rate in row.named)
    return Row(moves, sum(chance * row.reward for chance, row in rows), measures, named)


def limited_optimum(case, guide, limits):
    """A policy that keeps the limits is best if it earns what the best does when the limits are charges."""
    table, result = case.table, guide()
    policy, multipliers = list(result.choices), dict(result.multipliers)
    rows = table.under(policy).rows
    assert len(result.lots) <= len(limits), "it draws lots in more states than there are limits"
    for state, chances in result.lots:
        assert sum(chances.values()) == 1, "the chances of the lots do not sum to 1"
        assert min(chances.values()) > 0, "a lot has no chance"
        rows[table.states.index(state)] = mixture(chances, table.rows[table.states.index(state)])
    chain = Chain(rows, table.start)
    charged = table
    for measure, side, bound in limits:
        assert side * (chain.mean(chain.measure(measure)) - bound) <= 0, "the policy breaks a limit"
        assert multipliers[measure] >= 0, "a multiplier is negative"
        charged = _with_a_charge(charged, measure, side * multipliers[measure], bound)
    assert chain.profit == best_chain(charged).profit, "the multipliers do not prove the policy best"

    potentials, losses = _certificate_under_a_limit(charged, policy, result.potentials, len(limits))
    answer = _long_run(case, table, policy, chain, potentials, least_losses(losses))
    lots = [{"state": state, "probabilities": dict(chances)} for state, chances in result.lots]
    in_json = [
        {"state": state, "choices": tuple(own), "probabilities": list(own.values())} for state, own in result.lots
    ]
    answer.attributes.update(multipliers=multipliers, lots=lots)
    answer.in_json.update(lots=in_json)
    if len(limits) == 1:
        answer.attributes.update(multiplier=multipliers[limits[0][0]], mixed=lots[0] if lots else None)
        answer.in_json.update(mixed=in_json[0] if lots else None)
    elif _is_well_scaled(table):
        assert math.isclose(_by_a_linear_program(table, limits), chain.profit, abs_tol=1e-5, rel_tol=1e-5)
    return answer


def _is_well_scaled(table):
    """Whether a linear program in doubles can be trusted."""
    return all(1e-2 < rate < 1e2 for choices in table.rows for row in choices.values() for rate in row.moves.values())


def _by_a_linear_program(table, limits):
    return occupation_measures.best_profit([choices.values() for choices in table.rows], table.start or 0, limits)


def no_optimum_under_limits(case, message, limits):
    """Exactly, some sum of the rooms must be negative under every policy. Its weights are sought by bisection."""
    table = case.table
    if "closed classes" in message:
        return any(len(table.under(policy).classes) > 1 for policy in table.policies())
    (first, first_side, first_bound), (second, second_side, second_bound) = limits
    nothing_earned = table.changed(lambda _, row: row._replace(reward=0))
    low, high = Fraction(0), Fraction(1)
    for weight in itertools.chain([low, high], ((low + high) / 2 for _ in range(200))):
        rooms = _with_a_charge(nothing_earned, first, weight * first_side, first_bound)
        best = best_chain(_with_a_charge(rooms, second, (1 - weight) * second_side, second_bound))
        if best.profit < 0:
            return True
        if 0 < weight < 1:
            has_room = first_side * (best.mean(best.measure(first)) - first_bound) <= 0
            low, high = (low, weight) if has_room else (weight, high)
    return False


def no_limited_optimum(case, message, measure, side, bound):
    table_at = _charged(case, measure, side, bound)
    if "start" in message and _start_matters(table_at, Fraction(0), FAR_PRICE):
        return True
    if "closed classes" in message:
        return not _lots_in_one_state_will_do(case, table_at)
    return all(side * (end - bound) > 0 for end in range_of_a_mean(case, measure))


def _lots_in_one_state_will_do(case, table_at):
    """Go through every policy. Lots give all the means between two, unless they change whether their state recurs."""
    corners = _corners(table_at, Fraction(0), FAR_PRICE)
    multiplier = min(corners, key=corners.get)
    rooms, recurrent = {}, {}  # of the policies that are best at the multiplier
    for policy in map(tuple, case.table.policies()):
        free, charged = table_at(0).under(policy), table_at(1).under(policy)
        room_from = [one - other for one, other in zip(charged.profits, free.profits, strict=True)]
        if case.table.start is None and len(set(room_from)) > 1:
            continue
        if free.profit + multiplier * room_from[free.start] == corners[multiplier]:
            rooms[policy], recurrent[policy] = room_from[free.start], set().union(*free.classes)
    if any(room == 0 or (room > 0 and multiplier == 0) for room in rooms.values()):
        return True
    for one, other in itertools.combinations(rooms, 2):
        differing = {state for state, choice in enumerate(one) if choice != other[state]}
        recurs_alike = differing & recurrent[one] == differing & recurrent[other]
        if len(differing) == 1 and rooms[one] * rooms[other] < 0 and recurs_alike:
            return True
    return False


def priced(case, name="R"):
    """Return the table at each value of a price."""
    free, dear = (case.at({case.symbol(name): price}).table for price in (0, 1))

    @functools.cache
    def table_at(price):
        rows = [
            {
                choice: row._replace(reward=row.reward + price * (dearer[choice].reward - row.reward))
                for choice, row in choices.items()
            }
            for choices, dearer in zip(free.rows, dear.rows, strict=True)
        ]
        return free.with_rows(rows)

    return table_at


def finite_ends(low, high):
    return -FAR_PRICE if low is None else Fraction(low), FAR_PRICE if high is None else Fraction(high)


def proved_interval(table_at, policy, low, high, discount=0):
    """A policy that is best at both ends is best between them, since the best profit is convex in the price."""

    def values(chain):
        return chain.totals(chain.rewards, discount) if discount else chain.profits

    ends = finite_ends(low, high)
    assert ends[0] < ends[1], f"the interval from {low} to {high} is empty"
    for price in ends:
        table = table_at(price)
        chain = table.under(policy)
        if discount or len(chain.classes) == 1:
            least_losses(table.losses(policy, next_values(values(chain), discount) if discount else chain.potentials))
        else:
            assert chain.profits == best_chain(table).profits, f"another policy earns more at {price}"
    at_zero, at_one = (values(table_at(price).under(policy))[table_at(0).start or 0] for price in (0, 1))
    return {"low": low, "high": high, "slope": Fraction(at_one - at_zero), "intercept": Fraction(at_zero)}


def require_a_partition(intervals, low=None, high=None):
    assert (intervals[0].low, intervals[-1].high) == (low, high), "the intervals do not cover the range"
    for before, after in itertools.pairwise(intervals):
        assert before.high == after.low, "the intervals leave a gap"
        assert before.policy != after.policy, "two intervals in a row have one policy"


def prices(case, guide, price="R", between=(None, None), discount=0):
    table_at, listed = priced(case, price), guide().intervals
    table = table_at(0)
    require_a_partition(listed, *between)
    intervals = [
        proved_interval(table_at, list(leg.policy), leg.low, leg.high, discount) | {"policy": leg.policy}
        for leg in listed
    ]
    switches, rises = [[] for _ in table.states], set()
    for before, after in itertools.pairwise(listed):
        for state, (old, new) in enumerate(zip(before.policy, after.policy, strict=True)):
            if old != new:
                switches[state].append({"price": after.low, "choice": new})
                rises.add(list(table.rows[state]).index(new) > list(table.rows[state]).index(old))
    indices = [changes[0]["price"] if len(changes) == 1 else None for changes in switches]
    attributes = _header(case, table, table.states, listed[0].policy)
    del attributes["policy"]
    attributes |= {"price": price, "intervals": intervals, "switches": switches, "indices": indices}
    attributes["indexable"] = len(rises) <= 1 and max(map(len, switches)) <= 1

    calls = {}
    for interval in intervals:
        if not _is_narrow(interval, Fraction(1, 10**7)):
            middle = sum(finite_ends(interval["low"], interval["high"])) / 2
            calls[f"policy_at({written(middle)})"] = interval["policy"]
    printed = [leg.high for leg in listed[:-1]] * (len(listed) <= 30)
    wide = [interval for interval in intervals if not _is_narrow(interval, Fraction(1, 10**10))]
    blurred = Answer(
        {},
        calls=calls,
        checks=(functools.partial(_hold_the_wide_intervals, wide),),
        in_json=dict.fromkeys(attributes, ...),
    )
    blurred = blurred if len(wide) < len(intervals) else None
    checks = _description(case, table, listed[0].policy)
    return Answer(attributes, {"index": indices}, calls, printed=printed, checks=checks, in_a_large_walk=blurred)


def _is_narrow(interval, share):
    low, high = finite_ends(interval["low"], interval["high"])
    return high - low <= share * max(abs(low), abs(high))


def _hold_the_wide_intervals(wide, result, promise):
    by_policy = {interval.policy: interval for interval in result.intervals}
    for interval in wide:
        assert interval["policy"] in by_policy, f"no interval has the policy {interval['policy']}"
        promise.hold(by_policy[interval["policy"]], interval, "an interval")


def no_prices(case, message, price="R", between=(None, None), discount=0):
    return "start" in message and not discount and _start_matters(priced(case, price), *finite_ends(*between))


def law_at(case, guide, times, start, until=False):
    chain = case.chain.halted(case.stopped) if until else case.chain
    first = [Fraction(start.get(state, 0)) for state in case.states] if start else None
    first = first or [Fraction(place == chain.start) for place in chain.places]
    if case.declared.discrete:
        (laws, earned), errors = zip(*(chain.after_steps(int(time), first) for time in times), strict=True), [0]
    else:
        laws, errors = zip(*(chain.law_at(time, first) for time in times), strict=True)
        earned = [chain.earned_by(time, first) for time in times]

    def means(values):
        return [sum(chance * value for chance, value in zip(law, values, strict=True)) for law in laws]

    header = _header_by_groups(case, ())
    attributes = {"variables": header["variables"], "states": case.states, "times": numbers(times)}
    attributes["earned"] = list(earned)
    attributes["means"] = {name: means(chain.measure(name)) for name in chain.rows[0].measures}
    attributes["stopped"] = means([place in case.stopped for place in chain.places]) if until else None
    checks = (functools.partial(_hold_the_laws, list(laws)),)
    calls = _further_question(header["variables"], case.states, chain.rows, means, len(case.states) // 2)
    return Answer(attributes, calls=calls, in_json={"laws": ...}, slack=max(errors) * 10**20, checks=checks)


def _hold_the_laws(laws, result, promise):
    """The doubles of a large model bound only the sum of a law's errors."""
    if promise.precision != "float" or promise.thresholds.few_transient_states > 0:
        promise.hold(result.laws, laws, "law")
    if promise.precision == "float":
        assert result.error <= 1e-9, "the law's error is large, with no warning"
        for found, law in zip(result.laws, laws, strict=True):
            error = sum(abs(Fraction(entry) - chance) for entry, chance in zip(found, law, strict=True))
            assert error <= result.error, f"the law is off by {float(error)}, which is more than its error"
            assert min(found) >= 0, "a probability is negative"


def sensitivities(case, guide, is_optimal=False):
    """By differences over a tiny step to each side. Where those disagree, the model has a kink."""
    if case.unbounded is None:
        table = case.table
        policy = list(guide().choices) if is_optimal else case.choices_in(table)
        chain = table.under(policy)
    else:
        cut = case.long_cut(going_on_as_at_the_last_level(case, guide())) if is_optimal else case.given_cut
        assert cut, "the chain is unstable"
        table, policy, chain = cut

    def slope(symbol, step):
        nearby = case.at({symbol: table.values[symbol] + step})
        if case.unbounded is None:
            return (nearby.table.under(policy).profit - chain.profit) / step
        # A long cut is slow to solve with so long a number. To first order, the advantages give the change.
        moved = nearby.tabulated(table.states[-1][case.unbounded]).under(policy)
        worths = [row.worth(state, chain.potentials) for state, row in enumerate(moved.rows)]
        return (chain.mean(worths) - chain.profit) / step

    slopes, slack = {}, Fraction(1, 10**60) if case.unbounded is None else CUT_SLACK
    movable = [symbol for symbol, value in table.values.items() if isinstance(value, Fraction)]
    for symbol in movable:
        above, below = slope(symbol, TINY), slope(symbol, -TINY)
        slopes[name_of(symbol)] = above if abs(above - below) <= slack else None
    return Answer(slopes, slack=slack)
