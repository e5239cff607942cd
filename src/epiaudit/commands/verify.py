"""Rebuild everything in a scratch folder, and compare with the stored tables."""

import math
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from epiaudit.commands.check import require_project
from epiaudit.errors import InputError

RELATIVE, ABSOLUTE = 1e-4, 1e-7  # a number in a verdict's text has five significant digits
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def first_difference(stored: str, rebuilt: str) -> str | None:
    """Text must be the same, and every number, inside text too, within the tolerance."""
    old, new = stored.splitlines(), rebuilt.splitlines()
    for line, (before, after) in enumerate(zip(old, new, strict=False), 1):
        a, b = NUMBER.split(before), NUMBER.split(after)
        pairs = zip(map(float, a[1::2]), map(float, b[1::2]), strict=True)
        if a[::2] != b[::2] or not all(
            math.isclose(*p, rel_tol=RELATIVE, abs_tol=ABSOLUTE) for p in pairs
        ):
            return f"line {line} was\n  {before[:300]}\nand is now\n  {after[:300]}"
    return None if len(old) == len(new) else f"had {len(old)} lines and now has {len(new)}"


def stored_tables(directory: Path) -> dict[str, str]:
    """As last committed, so that a local run cannot vouch for itself; without git, as on disk."""

    def git(*arguments: str) -> str:
        return subprocess.run(
            ["git", *arguments], cwd=directory, capture_output=True
        ).stdout.decode()

    listed = git("ls-tree", "-r", "--name-only", "HEAD", "results") if shutil.which("git") else ""
    if names := [name for name in listed.splitlines() if name.endswith(".csv")]:
        return {name: git("show", f"HEAD:./{name}") for name in names}
    paths = sorted(directory.glob("results/**/*.csv"))
    return {p.relative_to(directory).as_posix(): p.read_text(encoding="utf-8") for p in paths}


def verify(directory: Path) -> None:
    require_project(directory)
    if not (stored := stored_tables(directory)):
        raise InputError(
            f"{directory / 'results'}: holds no tables to compare with. Build them first."
        )
    with tempfile.TemporaryDirectory(prefix="epiaudit-verify-") as scratch:
        command = [
            sys.executable,
            "-m",
            "snakemake",
            "--cores",
            "all",
            "--quiet",
            "rules",
            "progress",
        ]
        if subprocess.run([*command, "--directory", scratch], cwd=directory).returncode:
            raise InputError("The rebuild failed, for the reason above.")
        problems = []
        for name, text in stored.items():
            path = Path(scratch, name)
            problem = (
                first_difference(text, path.read_text(encoding="utf-8"))
                if path.exists()
                else "is no longer made"
            )
            problems += [f"{name}: {problem}"] if problem else []
    if problems:
        raise InputError(
            "\n".join([*problems, "If that is intended, rebuild and commit the tables."])
        )
    print(f"{len(stored)} tables agree within {RELATIVE:g} relative or {ABSOLUTE:g} absolute.")
