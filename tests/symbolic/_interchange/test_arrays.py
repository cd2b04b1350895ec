"""Arrays as they come: every container and layout makes the same model, and the advice of a refusal leads to it."""

import io
import itertools
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

import numeric
import oracle
from symbolic import InputError, Model

STATES, CHOICES = ["new", "worn", "broken"], ["run", "mend"]
P = np.array([[[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0, 0, 1]], [[1, 0, 0], [0.9, 0.1, 0], [0.5, 0.25, 0.25]]])
R = np.array([[10, 6, 0], [-1, -2, -7.5]])
Q = P.transpose(1, 0, 2)
FACTOR = Fraction(9, 10)


def as_fractions(array):
    return np.vectorize(lambda entry: Fraction(str(entry)), otypes=[object])(array)


def best_values(P, R, is_allowed=lambda state, choice: True):
    """Return the best discounted value of each state, over every policy, from v = r + γ P v."""
    P, states = as_fractions(P), range(len(P[0]))
    allowed = [[choice for choice in range(len(P)) if is_allowed(state, choice)] for state in states]
    by_policy = [
        oracle.eliminate(
            [[(state == to) - FACTOR * P[policy[state]][state][to] for to in states] for state in states],
            [Fraction(str(R[policy[state]][state])) for state in states],
        )
        for policy in itertools.product(*allowed)
    ]
    return tuple(map(max, *by_policy)) if len(by_policy) > 1 else tuple(by_policy[0])


def values_of(model):
    return numeric.optimize(model, "exact", discount_factor=FACTOR).values


def law_of(model):
    return numeric.evaluate(model, precision="exact").stationary


def frame(matrix, rows=(0, 1, 2), columns=(0, 1, 2), labels=STATES):
    return pd.DataFrame(matrix, labels, labels).iloc[list(rows), list(columns)]


def nested(array, *axes):
    """Return dicts within dicts, without the zeros of the innermost."""
    if len(axes) == 1:
        return {label: entry for label, entry in zip(axes[0], array.tolist(), strict=True) if entry}
    return {label: nested(part, *axes[1:]) for label, part in zip(axes[0], array, strict=True)}


def object_array(parts):
    return np.fromiter(parts, dtype=object)


BEST = best_values(P, R)
FRAMES = {"run": frame(P[0]), "mend": frame(P[1], (2, 0, 1), (1, 2, 0))}
REWARD_FRAME = pd.DataFrame(R, CHOICES, STATES)
PAIRS = {"s_indices": [2, 0, 1, 0, 1, 2], "a_indices": [1, 0, 0, 1, 1, 0]}
BY_PAIR = (PAIRS["a_indices"], PAIRS["s_indices"])
LAW = (Fraction(5, 6), Fraction(1, 6))
WEATHER = np.array([[0.9, 0.1], [0.5, 0.5]])


@pytest.mark.parametrize(
    ("matrices", "rewards", "options"),
    [
        (P, R, {}),
        (P.tolist(), R.tolist(), {}),
        (as_fractions(P), R.astype(str), {}),
        (list(map(sympy.Matrix, P)), list(map(sympy.Matrix, R)), {}),
        (list(map(scipy.sparse.csr_array, P)), scipy.sparse.csr_array(R), {}),
        (Q, R.T, {"layout": "quantecon"}),
        (scipy.sparse.coo_array(Q), R.T.tolist(), {"layout": "QuantEcon"}),
        (P[BY_PAIR], R[BY_PAIR], PAIRS),
        (scipy.sparse.lil_matrix(P[BY_PAIR]), pd.Series(R[BY_PAIR]), PAIRS | {"layout": "quantecon"}),
        (P, R.T, {"layout": "mdptoolbox"}),
        (object_array(map(scipy.sparse.csr_matrix, P)), R.T, {"layout": "mdptoolbox"}),
        (tuple(P), np.repeat(R[:, :, None], 3, axis=2), {"layout": "mdptoolbox"}),
        (np.ma.masked_invalid(P), np.ma.masked_invalid(R), {}),
    ],
)
def test_every_container_and_layout_makes_the_same_model(matrices, rewards, options):
    assert values_of(Model.from_probabilities(matrices, rewards, **options)) == BEST


@pytest.mark.parametrize(
    ("matrices", "rewards", "layout"),
    [
        (FRAMES, REWARD_FRAME.iloc[::-1, ::-1], None),
        (FRAMES, REWARD_FRAME.T.iloc[::-1], None),
        (FRAMES, {choice: REWARD_FRAME.loc[choice].sort_index() for choice in reversed(CHOICES)}, None),
        (nested(P, CHOICES, STATES, STATES), REWARD_FRAME.to_dict(), None),
        (nested(Q, STATES, CHOICES, STATES), R.T, "quantecon"),
    ],
)
def test_labels_are_matched_and_name_the_states_and_choices(matrices, rewards, layout):
    model = Model.from_probabilities(matrices, rewards, {"down": "s == broken"}, start="worn", layout=layout)
    best = numeric.optimize(model, "exact", discount_factor=FACTOR)
    assert best.states == (("new",), ("worn",), ("broken",))
    assert best.values == BEST
    assert best.value == BEST[1]
    assert best.at("broken").choice == ("mend",)


@pytest.mark.parametrize("labels", [[1, 2, 3], [10, 30, 20], [2, 0, 1], [-1, 0, 1]])
def test_whole_numbers_as_labels_are_the_values_of_s(labels):
    shuffled = [frame(matrix, columns=(2, 0, 1), labels=labels).rename(columns=str) for matrix in P]
    model = Model.from_probabilities(dict(zip((5, 7), shuffled, strict=True)), R, start=labels[2])
    best = numeric.optimize(model, "exact", discount_factor=FACTOR)
    assert [best.at(label).value for label in labels] == list(BEST)
    assert best.value == BEST[2]
    assert best.at(labels[2]).choice == (7,)


def test_the_numbers_that_pandas_gives_are_matched_too():
    model = Model.from_probabilities(pd.DataFrame(WEATHER)[[1, 0]], pd.Series([12, 0], [1, 0]))
    assert numeric.evaluate(model, precision="exact").profit == 2


def test_generators_with_rising_numbers_as_labels_still_count_from_zero():
    generator = pd.DataFrame([[-1, 1], [5, -5]], [1, 2], [1, 2])
    with pytest.warns(UserWarning, match='counts the states from 0.*layout="sleepwake"'):
        assert Model.from_generators(generator).under().mean("s").expr == LAW[1]
    assert Model.from_generators(generator, layout="sleepwake").under().mean("s").expr == 1 + LAW[1]


def test_generators_with_digits_as_labels_still_go_by_places():
    generator = pd.DataFrame([[-1, 1], [5, -5]], ["1", "0"], ["1", "0"])
    with pytest.warns(UserWarning, match="counts the states from 0"):
        assert law_of(Model.from_generators(generator)) == LAW
    assert law_of(Model.from_generators(generator, layout="sleepwake")) == LAW[::-1]


def test_generators_whose_labels_do_not_match_still_go_by_places():
    generator = pd.DataFrame([[-1, 1], [5, -5]], ["dry", "wet"], ["to dry", "to wet"])
    with pytest.warns(UserWarning, match="taken by their places"):
        assert law_of(Model.from_generators(generator)) == LAW


@pytest.mark.parametrize("layout", ["sleepwake", "quantecon"])
def test_rewards_on_transitions_count_with_their_chances_and_self_loops_too(layout):
    on_transitions = np.arange(18).reshape(P.shape) / 10
    expected = best_values(P, (as_fractions(P) * as_fractions(on_transitions)).sum(axis=2))
    on_transitions[P == 0] = np.nan
    arrays = (array.transpose(1, 0, 2) if layout == "quantecon" else array for array in (P, on_transitions))
    assert values_of(Model.from_probabilities(*arrays, layout=layout)) == expected


def test_many_rewards_on_transitions_are_summed_in_doubles():
    rng = np.random.default_rng(0)
    matrix, rewards = rng.dirichlet(np.ones(80), 80), rng.normal(1, 1, (80, 80))
    earned = numeric.evaluate(Model.from_probabilities(matrix, rewards), discount_factor=0.5).values
    assert earned == pytest.approx(np.linalg.solve(np.eye(80) - matrix / 2, (matrix * rewards).sum(axis=1)), rel=1e-12)


def test_in_continuous_time_each_transition_earns_its_reward():
    model = Model.from_generators([[-1, 1], [5, -5]], [[0, 6], [12, 0]])
    assert numeric.evaluate(model, precision="exact").profit == LAW[0] * 6 + LAW[1] * 5 * 12


@pytest.mark.parametrize("junk", [0, np.nan, -3, np.inf])
@pytest.mark.parametrize("seed", range(3))
def test_a_reward_of_minus_infinity_forbids_its_choice(seed, junk):
    chance = random.Random(seed)
    matrices, rewards = np.concatenate([P, P[::-1, ::-1]]), np.concatenate([R, R[:, ::-1] + 1])
    forbidden = {(state, choice) for state in range(3) for choice in chance.sample(range(4), chance.randint(1, 3))}
    expected = best_values(matrices, rewards, lambda *pair: pair not in forbidden)
    for state, choice in forbidden:
        matrices[choice, state], rewards[choice, state] = junk, -np.inf
    assert values_of(Model.from_probabilities(matrices, rewards)) == expected


def test_a_choice_that_a_dict_or_a_list_of_pairs_lacks_is_forbidden():
    expected = best_values(P, R, lambda *pair: pair != (2, 1))
    by_state = nested(Q, STATES, CHOICES, STATES)
    rewards = REWARD_FRAME.to_dict()
    del by_state["broken"]["mend"], rewards["broken"]["mend"]
    model = Model.from_probabilities(by_state, rewards, layout="quantecon")
    assert values_of(model) == expected
    pairs = {name: indices[1:] for name, indices in PAIRS.items()}
    assert values_of(Model.from_probabilities(P[BY_PAIR][1:], R[BY_PAIR][1:], **pairs)) == expected
    with pytest.raises(InputError, match=r"a must be one of \['run'\] there"):
        numeric.evaluate(model, {"a": "mend"})


def test_rows_in_four_decimals_are_divided_by_their_sums():
    with pytest.warns(UserWarning, match="row 0 .* off a sum of 1 by 0.0001, and 2 more"):
        model = Model.from_probabilities(np.full((3, 3), 1 / 3).round(4))
    assert numeric.law_at(model, None, 1, precision="exact").laws == ((Fraction(1, 3),) * 3,)


@pytest.mark.parametrize("size", [4, 60])
@pytest.mark.parametrize("rounded", [np.float32, lambda matrix: matrix.round(4)], ids=["float32", "printed"])
def test_rounded_rows_are_mended_in_either_time(size, rounded):
    matrix = np.random.default_rng(size).dirichlet(np.ones(size), size)
    law = np.linalg.matrix_power(matrix, 200)[0]
    with pytest.warns(UserWarning, match="off a sum of 1 by"):
        assert numeric.evaluate(Model.from_probabilities(rounded(matrix))).stationary == pytest.approx(law, abs=1e-4)
    with pytest.warns(UserWarning, match="off a sum of 0 by"):
        generator = Model.from_generators(rounded(matrix) - rounded(np.eye(size)))
    assert numeric.evaluate(generator).stationary == pytest.approx(law, abs=1e-4)


@pytest.mark.parametrize("size", [7, 60])
def test_doubles_without_a_diagonal_leave_no_negative_chance_of_staying(size):
    matrix = np.random.default_rng(size).random((size, size)) * (1 - np.eye(size))
    model = Model.from_probabilities(matrix / matrix.sum(axis=1, keepdims=True))
    for start in range(0, size, 6):
        assert 0 <= numeric.law_at(model, None, 1, start, "exact").laws[0][start] < 1e-15


def test_a_short_float_stands_for_its_shortest_decimal():
    rng = np.random.default_rng(1)
    floats = np.float32([*(rng.random(300) * 10.0 ** rng.integers(-25, 12, 300)), *2.0 ** np.arange(-40, 10), 0.1])
    model = Model.from_probabilities(scipy.sparse.eye_array(len(floats)), floats)
    values = numeric.evaluate(model, precision="exact", discount_factor="1/2").values
    assert values == tuple(2 * Fraction(str(entry)) for entry in floats)


def test_entries_may_be_text_with_symbols():
    chain = Model.from_probabilities([["1 - p", "p"], ["q", "1 - q"]]).under()
    p, q = sympy.symbols("p q")
    assert chain.mean("s").equals(p / (p + q))


@pytest.mark.parametrize("make", [Model.from_probabilities, lambda P, R: Model.from_generators(P - np.eye(2), R)])
def test_square_rewards_without_a_layout_bring_a_warning(make):
    with pytest.warns(UserWarning, match=r"other way round.*rewards by \[choice, state\]"):
        model = make(np.array([WEATHER, WEATHER]), [[1, 2], [0, 0]])
    assert numeric.optimize(model, "exact").profit == LAW[0] + 2 * LAW[1]


def from_csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def with_entry(array, place, value):
    changed = np.array(array, dtype=float)
    changed[place] = value
    return changed


discrete, continuous = Model.from_probabilities, Model.from_generators
WORDS_CSV, NUMBERS_CSV = "from,dry,wet\ndry,0.9,0.1\nwet,0.5,0.5\n", "state,1,2\n1,0.9,0.1\n2,0.5,0.5\n"
UNNAMED_CSV, BARE_CSV = pd.DataFrame(WEATHER).to_csv(), "0.9,0.1\n0.5,0.5\n"
COMMA_CSV = "from;dry;wet\ndry;0,9;0,1\nwet;0,5;0,5\n"
B = WEATHER - np.eye(2)
LEAKING = np.array([[0.9, 0.1], [0.5, 0]])
COUNTS = np.array([[18, 2], [7, 7]])
UNLIKE = pd.DataFrame(WEATHER, ["dry", "wet"], ["to dry", "to wet"])
HOLED = np.array([[np.nan, 0.1], [0.5, np.nan]])
WITH_TOTALS = from_csv(WORDS_CSV + "Total,1.4,0.6\n", index_col=0)
WITH_BLANKS = from_csv(WORDS_CSV + ",,\n,,\n", index_col=0)
WITH_MARGINS = np.genfromtxt(io.StringIO(WORDS_CSV), delimiter=",")
NUMBERED = np.loadtxt(io.StringIO(NUMBERS_CSV), delimiter=",", skiprows=1)


@pytest.mark.parametrize(
    ("mistake", "advice", "followed"),
    [
        (lambda: discrete(WEATHER.T), "its columns do, so transpose it", lambda: discrete(WEATHER)),
        (lambda: continuous(B.T), "its columns do, so transpose it", lambda: continuous(B)),
        (lambda: continuous(WEATHER), "use Model.from_probabilities", lambda: discrete(WEATHER)),
        (lambda: continuous(WEATHER.T), "transpose it and use Model.from_probabilities", lambda: discrete(WEATHER)),
        (lambda: discrete(B), "for Model.from_generators", lambda: continuous(B)),
        (lambda: discrete(B.T), "transpose it and use Model.from_generators", lambda: continuous(B)),
        (lambda: discrete(100 * WEATHER), "divide them by 100", lambda: discrete(100 * WEATHER / 100)),
        (lambda: discrete(COUNTS), "divide each row by its sum", lambda: discrete(COUNTS / [[20], [14]])),
        (lambda: discrete(LEAKING), "add the rest to the diagonal", lambda: discrete(LEAKING + np.diag([0, 0.5]))),
        (lambda: continuous(HOLED), "nan_to_num", lambda: continuous(np.nan_to_num(HOLED))),
        (lambda: continuous(pd.DataFrame(HOLED)), "fillna", lambda: continuous(pd.DataFrame(HOLED).fillna(0))),
        (
            lambda: continuous(np.ma.masked_invalid(HOLED)),
            r"\.filled\(0\)",
            lambda: continuous(np.ma.masked_invalid(HOLED).filled(0)),
        ),
        (lambda: discrete(from_csv(WORDS_CSV)), "index_col=0", lambda: discrete(from_csv(WORDS_CSV, index_col=0))),
        (lambda: discrete(from_csv(UNNAMED_CSV)), "index_col=0", lambda: discrete(from_csv(UNNAMED_CSV, index_col=0))),
        (
            lambda: discrete(from_csv(NUMBERS_CSV)),
            r"set_index\('state'\)",
            lambda: discrete(from_csv(NUMBERS_CSV).set_index("state")),
        ),
        (lambda: discrete(from_csv(BARE_CSV)), "header=None", lambda: discrete(from_csv(BARE_CSV, header=None))),
        (
            lambda: discrete(from_csv(COMMA_CSV, sep=";", index_col=0)),
            "decimal=','",
            lambda: discrete(from_csv(COMMA_CSV, sep=";", index_col=0, decimal=",")),
        ),
        (
            lambda: discrete(from_csv(WORDS_CSV.replace(",", ";"), index_col=0)),
            "sep=';'",
            lambda: discrete(from_csv(WORDS_CSV.replace(",", ";"), index_col=0, sep=";")),
        ),
        (lambda: discrete(WITH_TOTALS), r"\.drop\('Total'\)", lambda: discrete(WITH_TOTALS.drop("Total"))),
        (lambda: discrete(WITH_BLANKS), "dropna", lambda: discrete(WITH_BLANKS.dropna(how="all"))),
        (lambda: discrete(WITH_MARGINS), r"\[1:, 1:\]", lambda: discrete(WITH_MARGINS[1:, 1:])),
        (lambda: discrete(NUMBERED), r"\[:, 1:\]", lambda: discrete(NUMBERED[:, 1:])),
        (lambda: discrete(UNLIKE), "to_numpy", lambda: discrete(UNLIKE.to_numpy())),
    ],
)
def test_the_advice_on_one_matrix_leads_to_its_law(mistake, advice, followed):
    with pytest.raises(InputError, match=advice):
        mistake()
    assert law_of(followed()) == LAW


@pytest.mark.parametrize(
    ("matrices", "rewards", "layout", "right_layout"),
    [(Q, R.T, None, "quantecon"), (P, R.T, None, "mdptoolbox"), (P, R, "quantecon", "sleepwake")],
)
def test_arrays_in_another_layout_are_told_which(matrices, rewards, layout, right_layout):
    with pytest.raises(InputError, match=f'give layout="{right_layout}" if[^"]*$'):
        discrete(matrices, rewards, layout=layout)
    assert values_of(discrete(matrices, rewards, layout=right_layout)) == BEST


@pytest.mark.parametrize(
    ("matrices", "rewards", "cause"),
    [
        (P, with_entry(R, (slice(None), 1), -np.inf), "the state 1 has no choice that is allowed"),
        (P, with_entry(R, (0, 1), np.nan), "missing or NaN in the state 1 with the choice 0.*-inf to forbid"),
        (P, with_entry(R, (0, 1), np.inf), "give costs a minus sign"),
        (with_entry(P, (1, 2), 0), R, "row 2 of the matrix of the choice 1 sums to 0.*reward of -inf"),
        (with_entry(P, (1, 2), np.nan), R, "fill in that row, or forbid"),
        (with_entry(P, (0, 0, 0), 0.699), R, "sums to 0.999, and not to 1"),
        (FRAMES, R, "labelled in two orders"),
        (FRAMES, REWARD_FRAME.rename(columns={"worn": "wron"}), "'wron' is a label.*nearest is 'worn'"),
        (FRAMES, REWARD_FRAME[STATES[:2]], "missing or NaN in the state 'broken'"),
        (FRAMES | {"mend": frame(P[1], (0, 1))}, REWARD_FRAME, "row 'broken' .* is missing, and has a reward"),
        (list(P), REWARD_FRAME, "give the matrices the same labels"),
        (frame(P[0], (0, 1)), None, "'broken' labels a column.*give that state a row"),
        (frame(P[0], (0, 1, 1)), None, "'worn' comes twice"),
        (P[BY_PAIR], None, "s_indices and a_indices"),
        ([["p", "q"], [1, 0]], None, "1 less the others"),
        ("matrix.csv", None, "read_csv"),
        ([], None, "give a matrix"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(matrices, rewards, cause):
    with pytest.raises(InputError, match=cause):
        discrete(matrices, rewards)
