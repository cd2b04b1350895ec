"""That the differential test leaves nothing out, and that it can fail."""

import dataclasses
import inspect
import pkgutil
import random
import warnings

import pytest

import numeric
from numeric._arithmetic import AS_IF_HUGE, AS_IF_LARGE, AS_IF_SMALL, AS_IF_TOO_WIDE, USUAL, forced
from questions import ROWS
from trials import Way, drawn_case, failures, pasteable

NO_QUESTIONS = {"lambdify", "load", "poisson_residual", "report", "save_figure", "verify"}

NEVER_FORCED = {
    "most_points_to_derive_apart": "a call with four points is past it",
    "most_redone_levels": "past it a double gets a warning, and promises nothing",
    "plain_double_levels": "past it a sweep takes the plain way, as with AS_IF_SMALL",
    "widest_together": "the same",
    "seconds_worth_sharing": "it starts processes, which have tests of their own",
    "dense_solve_levels": "it belongs to verify",
    "exact_check_levels": "the same",
}

FAST_PATHS = [
    # The function, and a kind, a seed, a row and thresholds that reach it.
    ("numeric._arithmetic.Doubles.round_all_checked", "one_variable", 0, "long_run", AS_IF_LARGE),
    ("numeric._arithmetic.Doubles.round_all_checked", "endless_line", 0, "long_run", AS_IF_LARGE),
    ("numeric._linear.multigrid.Multigrid._correction", "hubs", 0, "long_run", AS_IF_TOO_WIDE),
    ("numeric._control.bracketed_search.BracketedSearch._ceiling", "tandem", 0, "optimum", AS_IF_TOO_WIDE),
    ("numeric._linear.bordered._WithHubs.solve", "hubs", 0, "long_run", AS_IF_LARGE),
    ("numeric._linear.back_ends.DoubleBackEnd.inverse", "tandem", 0, "long_run", AS_IF_LARGE),
    ("numeric._control.warm_start._Sparse.round_of", "tandem", 0, "optimum", AS_IF_LARGE),
    ("numeric._control.warm_start._Tridiagonal.round_of", "centre", 0, "best_totals", AS_IF_LARGE),
    ("numeric._parametric.woodbury._UpdatedSolver.change", "one_variable", 0, "prices", AS_IF_LARGE),
    ("numeric._control.sparse_lu._dense_lu", "matrices_of_doubles", 0, "optimum", AS_IF_LARGE),
    ("numeric._parametric.woodbury.WoodburyBias.is_the_only_optimum", "matrices_of_doubles", 0, "prices", AS_IF_LARGE),
    ("numeric._sweep.batched_iteration.BatchedIteration._improve", "tandem", 0, "optimal_sweep", AS_IF_LARGE),
    ("numeric._linear.batched_back_end.BatchedBackEnd.inverse", "tandem", 0, "sweep", AS_IF_LARGE),
    ("numeric._markov.uniformization.DoubleUniformization._stepped", "tandem", 0, "law_at", AS_IF_LARGE),
    ("numeric._markov.uniformization.DoubleUniformization._squared", "tandem", 0, "law_at", AS_IF_HUGE),
    ("numeric._markov.stepping.DoubleSteps._by_steps", "steps", 0, "law_at", AS_IF_LARGE),
    ("numeric._markov.uniformization.DoubleUniformization._squared", "steps", 0, "law_at", AS_IF_HUGE),
    ("numeric._center_sweep.means._weighted_sums", "centre", 0, "sweep", AS_IF_LARGE),
    ("numeric._center_sweep.iteration._Passage.after", "centre", 0, "optimal_sweep", AS_IF_LARGE),
    ("numeric._data_center.iteration.Search.roughly", "centre", 0, "optimum", AS_IF_LARGE),
]


def test_every_public_question_has_a_row():
    functions = {name for name in numeric.__all__ if inspect.isfunction(getattr(numeric, name))}
    questions = {name for name in functions - NO_QUESTIONS if not name.startswith("plot_")}
    assert questions == {function for row in ROWS.values() for function in row.functions}


def test_every_criterion_of_a_question_is_asked():
    calls = [
        question.call
        for kind, count in (("one_variable", 12), ("centre", 12), ("steps", 1))
        for seed in range(count)
        for name, row in ROWS.items()
        for question in row(drawn_case(kind, seed), random.Random(f"{seed} {name}"))
    ]
    for name in ("evaluate", "optimize", "prices", "law_at", "sensitivities"):
        parameters = inspect.signature(getattr(numeric, name)).parameters.values()
        criteria = {parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY} - {
            "progress"
        }
        asked = " ".join(call for call in calls if call.startswith(name))
        assert {criterion for criterion in criteria if f"{criterion}=" not in asked} == set()


def test_every_threshold_is_forced():
    presets = [dataclasses.asdict(preset) for preset in (AS_IF_SMALL, AS_IF_LARGE, AS_IF_HUGE, AS_IF_TOO_WIDE)]
    unforced = {name for name, size in dataclasses.asdict(USUAL).items() if all(p[name] == size for p in presets)}
    assert unforced == NEVER_FORCED.keys()


@pytest.mark.parametrize(("function", "kind", "seed", "row", "thresholds"), FAST_PATHS)
def test_a_small_model_takes_a_fast_path_only_when_it_is_forced(function, kind, seed, row, thresholds, monkeypatch):
    calls, original = [], pkgutil.resolve_name(function)

    def counted(*arguments, **options):
        calls.append(function)
        return original(*arguments, **options)

    def count_with(preset):
        calls.clear()
        case = drawn_case(kind, seed)
        with forced(preset), warnings.catch_warnings(action="ignore"):
            for question in ROWS[row](case, random.Random(f"{kind} {seed} {row}")):
                case.run(question.text("float"), question.leaving)
        return len(calls)

    monkeypatch.setattr(function, counted)
    assert count_with(AS_IF_SMALL) == 0
    assert count_with(thresholds) > 0


def test_a_number_that_is_off_in_its_eighth_digit_fails(monkeypatch):
    round_checked = numeric._arithmetic.Doubles.round_checked
    monkeypatch.setattr(numeric._arithmetic.Doubles, "round_checked", lambda *given: round_checked(*given) * (1 + 1e-8))
    assert [failure.row for failure in failures("tandem", 0, ["sensitivities"])] == ["sensitivities"]


def test_a_refusal_of_a_question_that_has_an_answer_fails(monkeypatch):
    def refuse(*_):
        raise numeric.InputError("give the model a start")

    monkeypatch.setattr("numeric._api.entry_points.kind_of", refuse)
    (failure,) = failures("tandem", 0, ["optimum"])
    assert "it has an answer" in str(failure.error)


@pytest.mark.filterwarnings("ignore::numeric.AssumptionWarning")
@pytest.mark.parametrize("kind", ["hubs", "any_graph", "centre"])
def test_a_failure_can_be_pasted(kind):
    case, names = drawn_case(kind, 0), {}
    (question,) = ROWS["optimum"](case, random.Random(0))
    exec(pasteable(case, question, Way("exact", "AS_IF_LARGE")), names)
    assert names["result"].profit == case.table.under(case.table.best_policy()).profit
