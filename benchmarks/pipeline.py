"""The workflow on two cores, as multiples of an empty Snakefile's run."""

import compileall
import contextlib
import io
import os
import shutil
import signal
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import psutil
from malaria import COUNT, add_malaria
from workloads import ROOT

from epiaudit.commands.scaffold import init
from epiaudit.paper.load import load_project

RELEASE = "ce02516"
PAIRS = 3  # of runs that take turns
TURNS = 0.6, 0.4  # seconds, for the release and for this tree, so that both end at about one time
WARM_UP = "results/gonorrhea_education/uncertain_summary.csv"


def snakemake(snakefile, directory, *arguments):
    """Seconds, and the most memory (MB) that any one process held."""
    command = [sys.executable, "-m", "snakemake", "-s", snakefile, "-d", directory, *arguments]
    started, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": (log := tempfile.TemporaryFile())}  # noqa: SIM115
    process = subprocess.Popen([*command, "--cores", "2"], cwd=Path(snakefile).parent, **quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            own = psutil.Process(process.pid)
            peak = max(peak, *(each.memory_info().rss for each in [own, *own.children(True)]))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    if process.returncode:
        log.seek(0)
        sys.exit(log.read().decode()[-3000:])
    return time.perf_counter() - started, peak / 1e6


def from_cold():
    papers = load_project(ROOT).papers.items()
    numbered = [
        f"figures/{k}/{n}.png"
        for k, paper in papers
        for n in paper.outputs
        if n.startswith("figure_")
    ]
    with tempfile.TemporaryDirectory() as scratch:
        (empty := Path(scratch, "Snakefile")).touch()
        yield "run", "seconds", "baseline (s)", "times the baseline", "largest process (MB)"
        for what, folder, targets, repeats in [
            (f"the {len(numbered)} numbered figures and twins", "figures", numbered, 1),
            ("everything", "all", [], 1),
            ("nothing to do", "all", [], 5),
        ]:
            # The baseline is taken on both sides of each run, as a machine's speed drifts.
            baselines, runs = [snakemake(empty, scratch)[0]], []
            for _ in range(repeats):
                runs.append(snakemake(ROOT / "Snakefile", Path(scratch, folder), *targets))
                baselines += [snakemake(empty, scratch)[0] for _ in range(2)]
            (seconds, peak), baseline = statistics.median_low(runs), statistics.median(baselines)
            yield (
                what,
                f"{seconds:.1f}",
                f"{baseline:.2f}",
                f"{seconds / baseline:.1f}",
                f"{peak:.0f}",
            )


def paired(project, *arguments, prepare=lambda repeat: None, repeats=1):
    """A run's seconds, and that over an empty Snakefile's, taken on both sides of it."""
    with tempfile.TemporaryDirectory() as scratch:
        (empty := Path(scratch, "Snakefile")).touch()
        baselines, runs = [snakemake(empty, scratch)[0]], []
        for repeat in range(repeats):
            prepare(repeat)
            runs.append(snakemake(project / "Snakefile", project, *arguments)[0])
            baselines += [snakemake(empty, scratch)[0] for _ in range(2)]
    seconds = statistics.median(runs)
    return f"{seconds:.1f}", f"{seconds / statistics.median(baselines):.1f}"


def editing():
    """What a reviewer waits for, in a project with the three papers and one on malaria."""
    yield "run", "seconds", "times the baseline"
    with tempfile.TemporaryDirectory() as scratch:
        with contextlib.redirect_stdout(None):
            init(project := Path(scratch), empty=False)
        claims = project / "config/papers/gonorrhea_vaccine/claims.yaml"

        def add_claim(number):
            check = f"number: {{printed: 1.{number}, computed: R0}}, scenario: vaccine"
            line = f"  added-{number}: {{where: here, says: this, {check}}}\n"
            claims.write_text(claims.read_text().replace("\nclaims:\n", f"\nclaims:\n{line}"))

        snakemake(project / "Snakefile", project, "audit")
        yield "add a claim, then `audit`", *paired(project, "audit", prepare=add_claim, repeats=5)
        add_malaria(project)
        yield f"{COUNT} claims, from cold", *paired(project, "audit", "--config", "papers=malaria")


def beside_the_release():
    """The whole run from cold, by the first release and by this tree. It needs the git history."""
    yield "whole run", f"{RELEASE} (s)", "this tree (s)", "share", "in single pairs"
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old := Path(scratch, "old"), filter="data")
        for tree in (old, ROOT):  # so that neither pays for compiling what an installation keeps
            compileall.compile_dir(tree / "src", quiet=1)
            snakemake(tree / "Snakefile", Path(scratch, "warm"), WARM_UP)

        def alone(tree):
            return snakemake(tree / "Snakefile", tempfile.mkdtemp(dir=scratch))[0]

        # Old, new, new, old: a steady drift in the machine's speed then cancels.
        runs = [alone(tree) for tree in (old, ROOT, ROOT, old)]
        yield _compared("one after the other", [(runs[0], runs[1]), (runs[3], runs[2])])
        yield _compared("taking turns", [in_turns([old, ROOT], scratch) for _ in range(PAIRS)])


def _compared(how, pairs):
    old, new = map(statistics.mean, zip(*pairs, strict=True))
    shares = [ours / theirs for theirs, ours in pairs]
    spread = f"{min(shares):.2f} to {max(shares):.2f}"
    return how, f"{old:.0f}", f"{new:.0f}", f"{new / old:.2f}", spread


def in_turns(trees, scratch):
    """The seconds of two trees' runs, each of which is paused while the other has both cores.

    A machine's speed drifts by more between two runs than between two turns.
    """
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes, seconds, ended = [], [0.0, 0.0], set()
    try:
        while len(ended) < len(trees):
            for index in sorted({0, 1} - ended):
                started = time.perf_counter()
                if index == len(processes):
                    folder = tempfile.mkdtemp(dir=scratch)
                    command = [sys.executable, "-m", "snakemake", "--cores", "2", "-d", folder]
                    own = subprocess.Popen(command, cwd=trees[index], process_group=0, **quiet)
                    processes.append(own)
                if _ends_in_its_turn(processes[index], TURNS[index]):
                    ended.add(index)
                seconds[index] += time.perf_counter() - started
    finally:
        for process in (each for each in processes if each.poll() is None):
            os.killpg(process.pid, signal.SIGKILL)
    return seconds


def _ends_in_its_turn(process, seconds):
    os.killpg(process.pid, signal.SIGCONT)
    try:
        if process.wait(seconds):
            sys.exit(f"failed: {' '.join(process.args)}")
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGSTOP)
        return False
    return True


def large_study():
    names = ("uncertain_summary", "uncertain_chances", "uncertain_indices")
    targets = [f"results/gonorrhea_education/{name}.csv" for name in names]
    yield "samples", "seconds", "times the row above", "largest process (MB)"
    before = None
    for samples in (100_000, 1_000_000):
        scratch = tempfile.mkdtemp()
        seconds, peak = snakemake(
            ROOT / "Snakefile", scratch, *targets, "--config", f"samples={samples}"
        )
        shutil.rmtree(scratch)
        yield (
            f"{samples:,}",
            f"{seconds:.0f}",
            f"{seconds / before:.1f}" if before else "",
            f"{peak:.0f}",
        )
        before = seconds
