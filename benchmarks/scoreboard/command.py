"""Runs two versions of the package on the same problems with the same seeds, and compares them.

    python -m benchmarks.scoreboard                  the working tree against HEAD
    python -m benchmarks.scoreboard OLD [NEW]        against a commit; or one against another
    python -m benchmarks.scoreboard --without hops   the working tree without a part, and with it
    python -m benchmarks.scoreboard --quick          a few problems, against the stored scores

Higher scores are better. Each row gives the mean of the paired differences, new less old, with its
standard error, and the ratios of the evaluations and of the solver's own time for one evaluation.
The exit status is 1 if anything is clearly worse or a run of the new version has failed, and 2 if
nothing could be compared.
"""

import argparse
import csv
import math
import os
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from ..common import table
from ..problems import data_folder
from .comparison import CLEAR_Z, FEWEST_CHANGED, combined_z, compare, verdict
from .families import FAMILIES
from .parts import PARTS
from .versions import Job, Result, Version, check_out, default_cache, run_jobs

STORED_SCORES = Path(__file__).with_name("quick_scores.csv")
HALVES = "tuning", "validation"

# The jobs of each row of the table, by its family and by 'tuning', 'validation' or 'quick'.
Rows = dict[tuple[str, str], list[Job]]


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.scoreboard",
        description=__doc__,
        epilog=f"families: {', '.join(FAMILIES)}\n\nparts: {', '.join(PARTS)}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("old", nargs="?", help="a commit; write it before the options")
    add("new", nargs="?", help="a commit, in place of the working tree")
    add("--quick", action="store_true", help="run the few problems that need no outside data")
    add("--store", action="store_true", help="renew all stored scores from the working tree")
    add("--without", action="append", default=[], choices=PARTS, metavar="PART", help="see below")
    add("--families", nargs="+", choices=FAMILIES, metavar="FAMILY", help="see below")
    add("--only", choices=HALVES, help="run one half of each family")
    add("--size", type=float, default=1, help="a factor on the instances of each problem")
    add("--reseed", type=int, default=0, help="give the new version another set of seeds")
    add("--by-problem", action="store_true", help="print a row for each problem too")
    add("--jobs", type=int, default=os.cpu_count() or 1, help="runs at once, each on one core")
    add("--cache", type=Path, default=default_cache(), help="default: %(default)s")
    args = parser.parse_args(arguments)
    if not (0 < args.size < math.inf and args.jobs > 0):
        parser.error("--size and --jobs must be positive")
    if args.without and args.new:
        parser.error("--without applies to the working tree, so it takes no second commit")
    if args.quick and args.only:
        parser.error("--quick has no halves, so it takes no --only")
    if args.quick and args.size > 1 and not (args.old or args.without):
        parser.error("the stored scores have no further instances; name a commit to compare with")
    chosen = args.old, args.without, args.families, args.only, args.reseed, args.size != 1
    if args.store and any(chosen):
        parser.error("--store runs the working tree as it is, on all the quick problems")
    args.quick |= args.store
    return args


def choose_rows(args: argparse.Namespace) -> Rows:
    """Return the rows that were asked for, less the problems whose data are absent."""
    families = [name for name in FAMILIES if not args.families or name in args.families]
    if args.without:
        using = [name for name in FAMILIES if any(name in PARTS[p].families for p in args.without)]
        families = [name for name in families if name in using]
        if not families:
            raise LookupError(f"Only these families use what is left out: {', '.join(using)}.")
    halves = ["quick"] if args.quick else [args.only] if args.only else HALVES
    rows: Rows = {}
    absent = set()
    for name in families:
        family = FAMILIES[name]
        usual = family.quick_instances if args.quick else family.instances
        instances = math.ceil(args.size * usual)
        for half in halves:
            for case in getattr(family, half):
                if case.data and not data_folder(case.data).is_dir():
                    absent.add(case.data)
                else:
                    jobs = rows.setdefault((name, half), [])
                    jobs += [Job(case, instance) for instance in range(instances)]
    if absent:
        print(f"Left out: what needs {', '.join(sorted(absent))} under $SCIPY_CHAOS_DATA.")
    return rows


def read_stored_scores(jobs: list[Job]) -> dict[str, Result]:
    """Times are not stored, since those of another machine say nothing."""
    with STORED_SCORES.open(newline="") as file:
        stored: dict[str, Result] = {
            row["run"]: (float(row["score"]), int(row["evaluations"]), math.nan)
            for row in csv.DictReader(file)
        }
    for job in jobs:
        if job.name not in stored:
            raise LookupError(f"No score is stored for {job.name}. Renew the scores with --store.")
    return stored


def store_scores(jobs: list[Job], results: dict[str, Result]) -> None:
    with STORED_SCORES.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["run", "score", "evaluations"])
        for job in jobs:
            score, evaluations, _ = results[job.name]
            writer.writerow([job.name, repr(float(score)), evaluations])
    print(f"Stored {len(jobs)} scores in {STORED_SCORES.name}.")


def report_failures(label: str, jobs: list[Job], results: dict[str, Result]) -> bool:
    """Print each exception that runs have raised, and say whether there was any."""
    failures = {job.name: results[job.name] for job in jobs if isinstance(results[job.name], str)}
    for message, count in Counter(failures.values()).items():
        example = next(name for name in failures if failures[name] == message)
        print(f"{label} failed in {count} runs, such as {example}: {message}")
    return bool(failures)


def report(
    title: str, rows: Rows, old: dict[str, Result], new: dict[str, Result], by_problem: bool
) -> bool:
    """Print the table, and say whether anything is clearly worse."""

    def cells(jobs: list[Job]) -> list[object]:
        found = compare(old, new, [job.name for job in jobs])
        if found is None:
            return [0, 0, *["-"] * 5, ""]
        scores = f"{found.old:.1f}", f"{found.new:.1f}"
        difference = f"{found.difference:+.2f} ± {found.error:.2f}".removesuffix(" ± nan")
        ratios = (f"{ratio:.2f}".replace("nan", "-") for ratio in (found.evaluations, found.time))
        clearly = verdict(found.z)
        if 0 < found.changed < FEWEST_CHANGED:
            clearly = "too few"
        return [found.runs, found.changed, *scores, difference, *ratios, clearly]

    lines, comparisons = [], {half: [] for _, half in rows}
    for (family, half), jobs in rows.items():
        lines.append([family, half, *cells(jobs)])
        if (found := compare(old, new, [job.name for job in jobs])) is not None:
            comparisons[half].append(found)
        for name in dict.fromkeys(job.case.name for job in jobs) if by_problem else ():
            lines.append(["", name, *cells([job for job in jobs if job.case.name == name])])
    header = ["family", "problems", "runs", "changed", "old", "new", "difference"]
    table(title, [*header, "evaluations", "own time", "clearly"], lines)
    print()
    verdicts = []
    for half, found in comparisons.items():
        z = combined_z(found)
        verdicts += [verdict(z), *(verdict(comparison.z) for comparison in found)]
        if verdict(z):
            words = f"clearly {verdict(z)}"
        elif any(comparison.changed for comparison in found):
            words = f"which chance could explain up to ±{CLEAR_Z:.1f}"
        else:
            words = "and no score has changed"
        print(f"All {half} problems together: z = {z:+.1f}, {words}.")
    return "worse" in verdicts


def main(arguments: list[str] | None = None) -> int:
    """Return the exit status."""
    args = parse(arguments)
    if find_spec("ioh") is None:
        print("The BBOB functions need `ioh`, which the `bench` extra installs.", file=sys.stderr)
        return 2
    cache = args.cache.resolve()
    old_commit = args.old or (None if args.without else "HEAD")
    from_file = args.quick and not (args.old or args.without)
    old_label = "the stored scores" if from_file else old_commit or "the working tree"
    new_label = " without ".join([args.new or "the working tree", *args.without])
    if args.reseed:
        new_label += f", with the seeds of set {args.reseed}"
    try:
        rows = choose_rows(args)
        jobs = [job for row in rows.values() for job in row]
        new_version = Version(check_out(args.new, cache), tuple(args.without), args.reseed)
        if args.store:
            old = {}
        elif from_file:
            old = read_stored_scores(jobs)
        else:
            old = run_jobs(Version(check_out(old_commit, cache)), jobs, args.jobs, old_label)
    except LookupError as error:
        print(error, file=sys.stderr)
        return 2
    new = run_jobs(new_version, jobs, args.jobs, new_label)
    failed = report_failures(new_label, jobs, new)
    if args.store:
        if not failed:
            store_scores(jobs, new)
        return int(failed)
    report_failures(old_label, jobs, old)
    worse = report(f"New: {new_label}. Old: {old_label}.", rows, old, new, args.by_problem)
    return int(failed or worse)
