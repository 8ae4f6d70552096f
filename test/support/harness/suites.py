"""The test suites. Each finds its tests by wildcard, runs them and adds to a tally."""

import contextlib
import functools
import json
import os
import re
import shutil
import subprocess
import sys
import time
import unittest
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from harness.cluster import Cluster
from harness.installation import Installation, private_installation
from harness.process import Group, run_echoing
from harness.project import BUILD, JOBS, ROOT, SHARED_DATA, Failure, make

RESULTS = BUILD / "results"
DIFF_LINES_SHOWN = 150
# The SQL tests are dealt out among so many, so that each has the same neighbours on any machine.
REGRESS_CLUSTERS = 2


@dataclass
class Tally:
    """The names of the tests that ran, by outcome."""

    passed: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add(self, name: str, passed: bool) -> None:
        (self.passed if passed else self.failed).append(name)


class Run:
    """One run of some suites. They share a private installation, made when first needed."""

    def __init__(self, names: list[str], cleanup: contextlib.ExitStack) -> None:
        self.names = names
        self.unmatched = set(names)
        self.tally = Tally()
        self.suite = ""
        self._cleanup = cleanup

    def run_suite(self, suite: str) -> None:
        self.suite = suite
        shutil.rmtree(self.results, ignore_errors=True)
        self.results.mkdir(parents=True)
        print(f"== {suite}", flush=True)
        try:
            SUITES[suite].run(self)
        except Failure as failure:
            print(f"error: {failure}", flush=True)
            self.record("(could not run)", False)

    @property
    def results(self) -> Path:
        """Where the current suite leaves its output."""
        return RESULTS / self.suite

    def record(self, name: str, passed: bool) -> None:
        self.tally.add(f"{self.suite}: {name}", passed)

    def skip(self, name: str, reason: str) -> None:
        self.tally.skipped.append(f"{self.suite}: {name} ({reason})")

    def select(self, available: list[str]) -> list[str]:
        """The tests asked for. A name picks its namesake or, failing that, all that contain it."""
        if not self.names:
            return available
        chosen: set[str] = set()
        for name in self.names:
            matches = [name] if name in available else [test for test in available if name in test]
            if matches:
                self.unmatched.discard(name)
            chosen.update(matches)
        return [test for test in available if test in chosen]

    def select_files(self, pattern: str) -> list[str]:
        return self.select(sorted(file.stem for file in ROOT.glob(pattern)
                                  if "--" not in file.name))

    @functools.cached_property
    def installation(self) -> Installation:
        return self._cleanup.enter_context(private_installation())

    def copy_checkout(self) -> Path:
        """A copy of the sources for the server's user, who may be unable to read the checkout."""
        copy = self.installation.directory("tree")
        shutil.copytree(ROOT, copy, dirs_exist_ok=True,
                        ignore=shutil.ignore_patterns(".git", ".build", "*.so", "__pycache__"))
        self.installation.hand_over(copy)
        return copy

    @functools.cached_property
    def data_variables(self) -> dict[str, str]:
        """SHARED_DATA, naming a copy of the real data sets, when there are any."""
        if not SHARED_DATA.is_dir():
            return {}
        copy = self.installation.directory("data")
        for file in filter(Path.is_file, SHARED_DATA.iterdir()):
            shutil.copyfile(file, copy / file.name)
        self.installation.hand_over(copy)
        return {"SHARED_DATA": str(copy)}


def googletest(variant: str, run: Run) -> None:
    program = BUILD / variant / "core_tests"
    make(str(program.relative_to(ROOT)))
    command = [*os.environ.get("EMULATOR", "").split(), str(program)]
    options = []
    if run.names:
        subprocess.run([*command, "--gtest_list_tests", "--gtest_output=json:list.json"],
                       cwd=run.results, stdout=subprocess.DEVNULL, check=True)
        chosen = run.select([name for name, _ in _googletest_cases(run.results / "list.json")])
        if not chosen:
            return
        options.append("--gtest_filter=" + ":".join(chosen))
    report = run.results / "report.json"
    status, _ = run_echoing([*command, "--gtest_brief=1", f"--gtest_output=json:{report}",
                             *options], cwd=ROOT)
    cases = list(_googletest_cases(report)) if report.exists() else []
    for name, case in cases:
        if "failures" in case or case["result"] == "COMPLETED":
            run.record(name, "failures" not in case)
        else:
            run.skip(name, "by GoogleTest")
    if status and not any("failures" in case for _, case in cases):
        raise Failure(f"{program.name} ended with status {status}")


def _googletest_cases(report: Path) -> Iterator[tuple[str, dict[str, object]]]:
    for group in json.loads(report.read_text(errors="replace"))["testsuites"]:
        for case in group["testsuite"]:
            yield f"{group['name']}.{case['name']}", case


def regress(run: Run) -> None:
    if tests := run.select_files("sql/*.sql"):
        others = [test for test in tests if test != "setup"]
        jobs = min(JOBS, REGRESS_CLUSTERS, max(len(others), 1))
        _compare_outputs(run, "regress/pg_regress", ".", "contrib_regression",
                         [["setup", *others[job::jobs]] for job in range(jobs)])


def isolation(run: Run) -> None:
    if tests := run.select_files("test/isolation/specs/*.spec"):
        _compare_outputs(run, "isolation/pg_isolation_regress", "test/isolation",
                         "isolation_regression", [tests])


def _compare_outputs(run: Run, driver: str, inputs: str, database: str,
                     schedules: list[list[str]]) -> None:
    """Runs each schedule in a cluster of its own, all at once."""
    installation, tree = run.installation, run.copy_checkout()
    passes = {test: True for tests in schedules for test in tests}
    # Without an expected file the driver gives up; with an empty one, only that test fails.
    (tree / inputs / "expected").mkdir(exist_ok=True)
    for test in passes:
        (tree / inputs / "expected" / f"{test}.out").touch()
    installation.hand_over(tree)
    with contextlib.ExitStack() as stack:
        started = []
        for tests in schedules:
            cluster = stack.enter_context(Cluster(installation))
            outputs = installation.directory("output")
            with (outputs / "driver.log").open("w") as log:
                process = stack.enter_context(Group(
                    [installation.pgxs_source / "test" / driver, f"--bindir={installation.bindir}",
                     f"--inputdir={inputs}", f"--outputdir={outputs}", f"--dbname={database}",
                     "--encoding=UTF8", "--no-locale", *tests],
                    stdout=log, stderr=subprocess.STDOUT,
                    **installation.as_server_user(tree, cluster.variables | run.data_variables)))
            started.append((tests, cluster, outputs, process))
        for tests, cluster, outputs, process in started:
            status = process.wait()
            good = _collect_outputs(run, cluster, outputs)
            if status and good.issuperset(tests):
                raise Failure(f"{driver} ended with status {status}")
            passes |= {test: False for test in tests if test not in good}
    for test, passed in passes.items():
        run.record(test, passed)
    if (diffs := run.results / "regression.diffs").exists():
        print(*diffs.read_text(errors="replace").splitlines()[:DIFF_LINES_SHOWN], sep="\n")


def _collect_outputs(run: Run, cluster: Cluster, outputs: Path) -> set[str]:
    """Adds a driver's files to the results, and returns the tests that passed."""
    for file in outputs.glob("results/*"):
        shutil.copyfile(file, run.results / file.name)
    for file in (cluster.log, *outputs.glob("regression.diffs")):
        with (run.results / file.name).open("ab") as whole:
            whole.write(file.read_bytes())
    text = (outputs / "driver.log").read_text(errors="replace")
    print(text, end="", flush=True)
    # PostgreSQL 15 prints "test NAME ... ok", and later versions "ok 1 - NAME".
    return {old or new for old, new in re.findall(
        r"^test (\S+) +\.\.\. ok|^ok \d+ +- (\S+)", text, re.MULTILINE)}


def _prove(run: Run, folder: str, test: str, tree: Path) -> tuple[list[str], dict[str, str]]:
    """The command and the variables that run one TAP file."""
    source, work = run.installation.pgxs_source, run.installation.directory("tap")
    variables = {"TESTDIR": str(work), "TESTDATADIR": str(work / "tmp_check"),
                 "TESTLOGDIR": str(tree / "log"), "TMPDIR": str(work), "PGPORT": "65432",
                 "PG_REGRESS": str(source / "test/regress/pg_regress"),
                 "top_builddir": str(work), **run.data_variables}
    # PostgreSQL 15 logs under TESTDIR, and later versions in TESTLOGDIR.
    (work / "tmp_check").mkdir()
    (work / "tmp_check/log").symlink_to(tree / "log")
    run.installation.hand_over(work)
    return ["prove", "-I", str(source / "test/perl"), "-I", str(tree / "test/t/lib"),
            f"{folder}/{test}.pl"], variables


def tap(folder: str, run: Run, live: bool = False) -> None:
    """Runs JOBS files at a time, each in a copy of the checkout; if live, one, showing output."""
    waiting = run.select_files(f"{folder}/*.pl")
    if waiting and not (run.installation.pgxs_source / "test/perl").is_dir():
        raise Failure("this PostgreSQL was installed without its TAP modules")
    running: dict[str, tuple["subprocess.Popen[str]", Path, float]] = {}
    with contextlib.ExitStack() as groups:
        while waiting or running:
            if waiting and len(running) < (1 if live else JOBS):
                test, tree = waiting.pop(0), run.copy_checkout()
                (tree / "log").mkdir()
                run.installation.hand_over(tree)
                command, variables = _prove(run, folder, test, tree)
                (run.results / test).mkdir()
                with (run.results / test / "prove.out").open("w") as output:
                    group = Group([*command, *(["--verbose"] if live else [])],
                                  stdout=None if live else output, stderr=subprocess.STDOUT,
                                  **run.installation.as_server_user(tree, variables))
                running[test] = groups.enter_context(group), tree, time.monotonic()
                continue
            time.sleep(0.05)
            for test, (process, tree, start) in list(running.items()):
                if process.poll() is not None:
                    del running[test]
                    _finish_tap(run, test, process.returncode, tree, time.monotonic() - start)


def _finish_tap(run: Run, test: str, status: int, tree: Path, seconds: float) -> None:
    for file in filter(Path.is_file, (tree / "log").iterdir()):
        shutil.copyfile(file, run.results / test / file.name)
    text = (run.results / test / "prove.out").read_text(errors="replace")
    if not status and (skipped := re.search(r"\.\. skipped: (.*)", text)):
        run.skip(test, skipped[1])
        return
    run.record(test, not status)
    print(f"{test:<40} {'FAILED' if status else 'ok'} {seconds:6.1f} s", flush=True)
    if status:
        print(text, flush=True)


def python(pattern: str, run: Run) -> None:
    files = {file.stem: file for file in sorted(ROOT.glob(pattern))}
    for name in run.select(list(files)):
        sys.path.insert(0, str(files[name].parent))
        cases = list(_flatten(unittest.defaultTestLoader.loadTestsFromName(name)))
        result = unittest.TestResult()
        start = time.monotonic()
        unittest.TestSuite(cases).run(result)
        problems = result.errors + result.failures
        for case, trace in problems:
            print(f"{case.id()}\n{trace}")
            run.record(case.id(), False)
        for case, reason in result.skipped:
            run.skip(case.id(), reason)
        # A subtest's id is its test's, then its parameters. A fixture's failure runs no test.
        others = {case.id().split(" ")[0] for case, _ in problems + result.skipped}
        if result.testsRun == len(cases):
            for case in cases:
                if case.id() not in others:
                    run.record(case.id(), True)
        print(f"{name:<40} {'FAILED' if problems else 'ok'} {time.monotonic() - start:6.1f} s",
              flush=True)


def _flatten(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for item in suite:
        if isinstance(item, unittest.TestSuite):
            yield from _flatten(item)
        else:
            yield item


def fuzz(run: Run) -> None:
    for target in run.select_files("test/fuzz/*.cpp"):
        program, corpus = BUILD / "fuzz" / f"{target}.fuzzer", BUILD / "corpus" / target
        make(str(program.relative_to(ROOT)))
        corpus.mkdir(parents=True, exist_ok=True)
        log = run.results / f"{target}.log"
        with log.open("w") as output, Group(
                [program, f"-max_total_time={os.environ.get('FUZZ_SECONDS') or 60}",
                 "-max_len=16384", "-len_control=0", "-timeout=20",
                 f"-artifact_prefix={run.results}/", corpus],
                stdout=output, stderr=subprocess.STDOUT) as process:
            status = process.wait()
        lines = log.read_text(errors="replace").splitlines()
        print(f"{target}:", *lines[-80 if status else -2:], sep="\n", flush=True)
        run.record(target, not status)


@dataclass(frozen=True)
class Suite:
    """A way to run tests. Those marked `default` make up `make test`."""

    description: str
    run: Callable[[Run], None]
    default: bool = True


SUITES = {
    "core": Suite("GoogleTest, test/core/*.cpp", functools.partial(googletest, "release")),
    "sanitize": Suite("the same under ASan and UBSan", functools.partial(googletest, "sanitize"),
                      False),
    "regress": Suite("pg_regress, sql/*.sql after sql/setup.sql", regress),
    "isolation": Suite("test/isolation/specs/*.spec", isolation),
    "tap": Suite("test/t/*.pl", functools.partial(tap, "test/t")),
    "python": Suite("test/**/test_*.py", functools.partial(python, "test/**/test_*.py")),
    "queries": Suite("random queries against tables with no index; python includes it",
                     functools.partial(python, "test/queries/test_*.py"), False),
    "plans": Suite("answers against sequential scans, and buffers against GiST",
                   functools.partial(python, "test/plans/check_small.py"), False),
    "big-plans": Suite("the same on larger tables",
                       functools.partial(python, "test/plans/check_large.py"), False),
    "data": Suite("the real data sets against sequential scans",
                  functools.partial(python, "test/support/tests/check_real_*.py"), False),
    "package": Suite("installing from the archive, the Debian package and a clone",
                     functools.partial(python, "test/support/tests/check_packages.py"), False),
    "releases": Suite("updating from real installs of the earlier releases",
                      functools.partial(python, "test/support/tests/check_releases.py"), False),
    "tools": Suite("the recipes of docs/tools.md, with QGIS, Django, osm2pgsql and others",
                   functools.partial(python, "test/recipes/check_*.py"), False),
    "fuzz": Suite("libFuzzer, test/fuzz/*.cpp, FUZZ_SECONDS each", fuzz, False),
    "soak": Suite("test/soak/*.pl", functools.partial(tap, "test/soak", live=True), False),
}
