"""The scoreboard's statistics, its table of problems, and the parts that it can leave out."""

import json
import math
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import OptimizeResult
from scipy.stats import uniform

import scipy_chaos
from benchmarks.problems import assignment, differentiable, placement
from benchmarks.problems.textbook import rastrigin
from benchmarks.scoreboard import command, runs, versions
from benchmarks.scoreboard.comparison import combined_z, compare, verdict
from benchmarks.scoreboard.families import FAMILIES, Case
from benchmarks.scoreboard.parts import PARTS, without
from benchmarks.scoreboard.versions import Job, Version
from tests.tuning.toys import Toy


def compared(old_scores, new_scores):
    old, new = (
        {str(i): (score, 10, 1.0) for i, score in enumerate(scores)}
        for scores in (old_scores, new_scores)
    )
    return compare(old, new, list(old))


def test_the_difference_and_its_significance_are_those_of_scipys_paired_test():
    rng = np.random.default_rng(0)
    old = rng.uniform(0, 100, 30)
    new = old + rng.normal(-2, 4, 30)
    found, expected = compared(old, new), stats.ttest_rel(new, old, alternative="less")
    assert found.difference / found.error == pytest.approx(expected.statistic)
    assert stats.norm.cdf(found.z) == pytest.approx(expected.pvalue)


def test_chance_alone_seldom_gives_a_clear_loss():
    """Scores jump between a few values, as they do when a run finds the right valley or not."""
    rng = np.random.default_rng(1)
    alarms = 0
    for _ in range(60):
        sizes = rng.integers(3, 40, 20)
        rows = [compared(*rng.choice([20, 24, 100], (2, size))) for size in sizes]
        alarms += "worse" in [verdict(combined_z(rows)), *(verdict(row.z) for row in rows)]
    assert alarms <= 3


def test_a_loss_that_no_family_shows_alone_is_seen_in_all_together():
    rng = np.random.default_rng(2)
    noise = [stats.zscore(rng.normal(size=25)) for _ in range(16)]
    rows = [compared(np.zeros(25), differences - 0.3) for differences in noise]
    assert not any(verdict(row.z) for row in rows)
    assert verdict(combined_z(rows)) == "worse"


def test_equal_differences_are_clear_only_if_there_are_many():
    assert verdict(compared([100] * 3, [0] * 3).z) == ""
    assert verdict(compared([100] * 12, [0] * 12).z) == "worse"
    assert combined_z([compared([50] * 12, [50] * 12)]) == 0


def test_a_feature_that_the_old_version_lacks_is_left_out_and_a_new_failure_scores_nothing():
    old = {"a": "TypeError", "b": (40.0, 10, 1.0), "c": (60.0, 10, 1.0)}
    new = {"a": (90.0, 10, 1.0), "b": "ValueError", "c": (60.0, 20, 6.0)}
    found = compare(old, new, "abc")
    assert (found.runs, found.difference) == (2, -20)
    assert (found.evaluations, found.time) == pytest.approx((2, 3))
    assert compare(old, new, "a") is None


@pytest.mark.parametrize("name", FAMILIES)
def test_tuning_and_validation_share_no_problem_and_quick_needs_no_data(name):
    family = FAMILIES[name]
    assert family.tuning and family.validation
    assert not set(family.tuning) & set(family.validation)
    assert not any(case.data for case in family.quick)


def test_the_stored_scores_are_those_of_the_quick_problems():
    names = {
        Job(case, instance).name
        for family in FAMILIES.values()
        for case in family.quick
        for instance in range(family.quick_instances)
    }
    assert set(command.read_stored_scores([])) == names


def scored(monkeypatch, evaluations, x, fun):
    """Score a solver that evaluates a point whose value is 1.25, on a budget of 20."""

    def solver(objective, bounds, **keywords):
        for _ in range(evaluations):
            objective([1.5, 3])
        return OptimizeResult(x=np.array(x), fun=fun)

    monkeypatch.setattr(scipy_chaos, "minimize_chaotic", solver)
    return runs.textbook("booth", "auto", 10, instance=0, seed=0)


def test_the_score_is_the_share_of_the_targets_reached(monkeypatch):
    """Ten of the 51 targets lie between 1.25 and 100."""
    assert scored(monkeypatch, 20, [1.5, 3], 1.25)[:2] == (pytest.approx(100 * 10 / 51), 20)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ((21, [1.5, 3], 1.25), "more evaluations"),
        ((20, [np.nan, 3], 1.25), "not the value"),
        ((20, [2, 3], 5.0), "not the best"),
    ],
)
def test_a_broken_promise_gets_no_score(monkeypatch, run, message):
    with pytest.raises(runs.BrokenPromise, match=message):
        scored(monkeypatch, *run)


def test_a_family_that_is_named_twice_is_run_once():
    once, twice = (command.parse(["--quick", "--families", *["noise"] * k]) for k in (1, 2))
    assert command.choose_rows(once) == command.choose_rows(twice)


def test_a_version_runs_its_own_source_and_only_once(tmp_path):
    folder = tmp_path / "version"
    (folder / "scipy_chaos").mkdir(parents=True)
    source = folder / "scipy_chaos" / "__init__.py"
    source.write_text(
        "Simplex = quadratic_assignment = read_qaplib = int\n"
        "def minimize_chaotic(fun, bounds, **keywords):\n"
        "    fun([1, 3])\n"
        "    fun([1, 3])\n"
    )
    good, bad = (Job(Case(runs.textbook, (name, "auto", 5)), 0) for name in ("booth", "unknown"))
    results = versions.run_jobs(Version(folder), [good, bad], 1, "")
    assert results[good.name][:2] == (100, 1)
    assert results[bad.name].startswith("KeyError: 'unknown' (runs.py, line")

    (cache,) = folder.glob("*.jsonl")
    assert [json.loads(line)[0] for line in cache.read_text().splitlines()] == [good.name]
    source.unlink()
    assert versions.run_jobs(Version(folder), [good], 1, "")[good.name] == results[good.name]


@pytest.mark.skipif(shutil.which("git") is None, reason="git is not installed")
def test_a_commit_and_an_unchanged_working_tree_are_one_version(tmp_path, monkeypatch):
    root, cache = tmp_path / "repository", tmp_path / "cache"
    (root / "scipy_chaos").mkdir(parents=True)
    source = root / "scipy_chaos" / "__init__.py"
    source.write_bytes(b"old = 1")
    author = "-c", "user.name=test", "-c", "user.email=test@example.org"
    for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "First"]):
        subprocess.run(["git", *words], cwd=root, check=True, capture_output=True)
    monkeypatch.setattr(versions, "ROOT", root)
    committed = versions.check_out("HEAD", cache)
    assert versions.check_out(None, cache) == committed
    source.write_bytes(b"new = 2")
    assert (versions.check_out(None, cache) / "scipy_chaos/__init__.py").read_bytes() == b"new = 2"
    assert (committed / "scipy_chaos/__init__.py").read_bytes() == b"old = 1"
    with pytest.raises(LookupError, match="no-such-commit"):
        versions.check_out("no-such-commit", cache)


def test_the_report_names_the_family_that_is_worse(capsys):
    jobs = [Job(Case(runs.textbook, ("booth", "auto", 5)), instance) for instance in range(12)]
    old = {job.name: (50.0, 10, math.nan) for job in jobs}
    new = {job.name: (40.0 - job.instance % 2, 10, 1.0) for job in jobs}
    assert command.report("", {("textbook", "quick"): jobs}, old, new, by_problem=False)
    row = "| textbook | quick | 12 | 12 | 50.0 | 39.5 | -10.50 ± 0.15 | 1.00 | - | worse |"
    assert row in capsys.readouterr().out
    assert not command.report("", {("textbook", "quick"): jobs}, new, old, by_problem=True)


def evaluated_points(fun, bounds, **keywords):
    points = []

    def watched(x):
        points.append(x.tolist())
        return fun(x)

    scipy_chaos.minimize_chaotic(watched, bounds, rng=0, **keywords)
    return points


def rugged():
    """Models serve a short run without a gradient, and populations a long one."""

    def slope(x):
        return 2 * x + 20 * np.pi * np.sin(2 * np.pi * x)

    box = [(-4, 6)] * 2
    short = evaluated_points(rastrigin, box, maxfun=100)
    return short + evaluated_points(rastrigin, box, jac=slope, maxfun=1400)


def with_gradient():
    glass = differentiable.spin_glass(10, 0)
    keywords = {"jac": True, "x0": np.full(10, 0.1), "maxfun": 200}
    cluster = differentiable.lennard_jones, None
    on_corners = evaluated_points(glass, [(-1, 1)] * 10, **keywords)
    return on_corners + evaluated_points(*cluster, **keywords | {"x0": np.sin(np.arange(12) ** 2)})


def with_noise():
    rng = np.random.default_rng(0)
    return evaluated_points(lambda x: x @ x + rng.normal(), [(-4, 6)] * 2, maxfun=150, noisy=True)


def step_fit():
    x, points = np.linspace(0, 10, 40), []

    def step(x, height, place, slope):
        points.append((height, place, slope))
        return height * (x > place) + slope * x

    with pytest.warns(match="Covariance"):
        scipy_chaos.curve_fit(step, x, 3 * (x > 6.1) + np.sin(7 * x) / 9, rng=0, maxfun=500)
    return points


def assigned(A, B, **options):
    result = scipy_chaos.quadratic_assignment(A, B, options={"rng": 0, **options})
    return result.history.tolist(), result.col_ind.tolist()


def layouts():
    kinds = "tree", "random"
    return [assigned(*assignment.generated_layout(kind, 40, 0), maxiter=48) for kind in kinds]


def matching():
    mesh = placement.stencil(16, 18, periodic=True)
    copy, _ = assignment.shuffled(mesh, np.random.default_rng(0))
    pairs = assignment.sparse_graphs(80, 5, 0.7, 0)[:2], (mesh, copy)
    return [assigned(A, B, maximize=True, maxiter=2) for A, B in pairs]


def placing():
    return assigned(placement.delaunay(420), placement.hops(420), maxiter=1)


def tuning():
    search = scipy_chaos.ChaoticSearchCV(Toy(), {"a": uniform()}, n_iter=12, cv=2, random_state=0)
    return search.fit(np.zeros((4, 1))).cv_results_["params"]


# A run that uses a part, by the first of the families that the part is listed for.
RUNS = {
    "bbob-small": rugged,
    "no-bounds": with_gradient,
    "gradients": with_gradient,
    "noise": with_noise,
    "fits": step_fit,
    "layout": layouts,
    "matching": matching,
    "placement": placing,
    "tuning": tuning,
}


@pytest.mark.parametrize("family", RUNS)
def test_leaving_out_a_part_changes_a_run_and_only_for_the_time_being(family):
    whole = RUNS[family]()
    for name in (name for name, part in PARTS.items() if part.families[0] == family):
        with without((name,)):
            assert RUNS[family]() != whole, name
    assert RUNS[family]() == whole


def test_every_part_has_such_a_run():
    assert {part.families[0] for part in PARTS.values()} == set(RUNS)
