"""Runs any version of the package in processes of its own, and caches the outcomes.

A version is copied out of the repository and named after its source, so the working tree may be
edited while it runs, and shares its runs with the commit that it later becomes. Outcomes are kept
under that name and a fingerprint of the problems, the harness and the libraries.

A worker imports this module before it has chosen a version, so it must not import the package.
"""

import ast
import hashlib
import io
import json
import multiprocessing
import os
import platform
import subprocess
import sys
import tempfile
import traceback
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import nullcontext
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

if TYPE_CHECKING:
    from .families import Case

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "scipy_chaos"
LIBRARIES = "numpy", "scipy", "scikit-learn", "numba", "ioh"

# A run's score, evaluations and own seconds; or the message of the exception that it raised.
Result = tuple[float, int, float] | str


class Job(NamedTuple):
    """One run of the scoreboard."""

    case: "Case"
    instance: int

    @property
    def name(self) -> str:
        return f"{self.case.name} #{self.instance}"


class Version(NamedTuple):
    """A copy of the package, the parts that it runs `without`, and a choice among sets of seeds."""

    folder: Path
    without: tuple[str, ...] = ()
    reseed: int = 0


def default_cache() -> Path:
    """Return the folder for copies of the package and their outcomes."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, PACKAGE, "scoreboard")


def check_out(commit: str | None, cache: Path) -> Path:
    """Return a folder that holds the package of a commit, or of the working tree for None."""
    sources = _working_sources() if commit is None else _committed_sources(commit)
    name = _digest(part for path in sorted(sources) for part in (path.encode(), sources[path]))
    folder = cache / name
    if not folder.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=cache))
        for path, text in sources.items():
            (unfinished / path).parent.mkdir(parents=True, exist_ok=True)
            (unfinished / path).write_bytes(text)
        unfinished.rename(folder)
    return folder


def _working_sources() -> dict[str, bytes]:
    paths = (ROOT / PACKAGE).rglob("*.py")
    return {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths}


def _committed_sources(commit: str) -> dict[str, bytes]:
    command = ["git", "archive", "--format=zip", "--end-of-options", commit, PACKAGE]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        raise LookupError(f"git cannot give {PACKAGE} at {commit}: {done.stderr.decode().strip()}")
    with zipfile.ZipFile(io.BytesIO(done.stdout)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".py")}


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _fingerprint(version: Version) -> str:
    """Name all but the package that an outcome depends on. Comments and layout play no part."""
    here = Path(__file__).parent
    paths = [here / "runs.py", here.parent / "counting.py"]
    paths += sorted((here.parent / "problems").rglob("*.py"))
    if version.without:
        paths.append(here / "parts.py")
    facts = [ast.dump(ast.parse(path.read_bytes())) for path in paths]
    facts += [found.version for name in LIBRARIES for found in metadata.distributions(name=name)]
    facts += [platform.node(), str(sorted(version.without)), str(version.reseed)]
    return _digest(fact.encode() for fact in facts)


def run_jobs(version: Version, jobs: list[Job], processes: int, label: str) -> dict[str, Result]:
    """Return the result of each job by its name. An interrupted call loses no finished run."""
    path = version.folder / f"{_fingerprint(version)}.jsonl"
    results = _read_results(path)
    missing = list({job.name: job for job in jobs if job.name not in results}.values())
    if not missing:
        return results
    # Each worker has one core. The libraries read these variables when they are loaded.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(processes, context, _choose_version, (version.folder,))
    try:
        # One worker compiles while the others run, and they later find its kernels on the disk.
        if any(job.case.compiled for job in missing):
            pool.submit(_compile)
        missing.sort(key=lambda job: job.case.compiled)
        futures = {pool.submit(_run, version, job): job for job in missing}
        with path.open("a") as file:
            for future in tqdm(as_completed(futures), label, len(futures), False, disable=None):
                name = futures[future].name
                results[name] = future.result()
                if not isinstance(results[name], str):  # A failure may be the machine's.
                    print(json.dumps([name, results[name]]), file=file, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _read_results(path: Path) -> dict[str, Result]:
    results: dict[str, Result] = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        try:
            name, outcome = json.loads(line)
        except ValueError:  # A kill has cut this line short, so its run is made again.
            continue
        results[name] = tuple(outcome)
    return results


def _choose_version(folder: Path) -> None:
    sys.path.insert(0, str(folder))
    import scipy_chaos

    if not Path(scipy_chaos.__file__).is_relative_to(folder):
        raise ImportError(f"The worker has imported {scipy_chaos.__file__}, and not {folder}.")


def _compile() -> None:
    from .runs import compile_kernels

    compile_kernels()


def _run(version: Version, job: Job) -> Result:
    context = nullcontext()
    if version.without:
        from .parts import without

        context = without(version.without)
    seed = zlib.crc32(f"{job.name} {version.reseed}".encode())
    with context, warnings.catch_warnings(action="ignore"):
        try:
            return tuple(job.case.run(*job.case.arguments, job.instance, seed))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            return f"{type(error).__name__}: {error} ({place})"
