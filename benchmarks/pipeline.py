"""The workflow on two cores, as multiples of an empty Snakefile's run."""

import compileall
import contextlib
import io
import shutil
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
PAIRS = 6  # of runs beside the release, as a single pair can be out by a tenth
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
    yield "whole run", "seconds", "share of the release's", "in single pairs"
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old := Path(scratch, "old"), filter="data")
        trees = {f"commit {RELEASE}": old, "this tree": ROOT}
        for tree in trees.values():  # so that neither pays for compiling what an installation keeps
            compileall.compile_dir(tree / "src", quiet=1)
            snakemake(tree / "Snakefile", Path(scratch, "warm"), WARM_UP)
        seconds = {name: [] for name in trees}
        # Old, new, new, old: a steady drift in the machine's speed then cancels.
        for turn, name in enumerate([*trees, *reversed(trees)] * (PAIRS // 2)):
            seconds[name].append(snakemake(trees[name] / "Snakefile", Path(scratch, str(turn)))[0])
        released = seconds[f"commit {RELEASE}"]
        for name, own in seconds.items():
            shares = [a / b for a, b in zip(own, released, strict=True)]
            spread = f"{min(shares):.2f} to {max(shares):.2f}" if own is not released else ""
            yield name, f"{sum(own) / PAIRS:.0f}", f"{sum(own) / sum(released):.2f}", spread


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
