"""The artifacts that a project has stored: in its last commit, and on disk."""

import json
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any


class Stored:
    """The stored artifacts of the project in a directory, named by their paths in it.

    If any result is committed, the commit counts: a local run cannot vouch for itself.
    """

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        names = set(self._git("ls-tree", "-rz", "--name-only", "HEAD").decode().split("\0"))
        self.committed = names if any(name.startswith("results/") for name in names) else set()

    def _git(self, *arguments: str, given: bytes = b"") -> bytes:
        """What a git command prints, with `given` as its input. It is empty if there is no git."""
        if not shutil.which("git"):
            return b""
        command = ["git", *arguments]
        return subprocess.run(command, cwd=self.directory, input=given, capture_output=True).stdout

    def versions(self, name: str) -> dict[str, bytes]:
        """The artifact's distinct contents, under the keys "as committed" and "on disk"."""
        found = {}
        if name in self.committed:
            found["as committed"] = self._git("cat-file", "blob", f"HEAD:./{name}")
        if (path := self.directory / name).is_file() and path.read_bytes() not in found.values():
            found["on disk"] = path.read_bytes()
        return found

    def has(self, name: str) -> bool:
        """Whether the artifact is committed or, if no result is, whether it is on disk."""
        return name in self.committed if self.committed else (self.directory / name).is_file()

    @cached_property
    def tables(self) -> set[str]:
        """The paths of the stored CSV files under results/."""
        on_disk = (p.relative_to(self.directory) for p in self.directory.glob("results/**/*.csv"))
        names = self.committed or {path.as_posix() for path in on_disk}
        return {name for name in names if name.startswith("results/") and name.endswith(".csv")}

    def listed_in(self, name: str) -> dict[str, Any]:
        """The artifacts that the stored manifest or reference lists; none if it is damaged."""
        with suppress(ValueError, KeyError, TypeError):
            if self.has(name):
                return dict(json.loads(next(iter(self.versions(name).values())))["artifacts"])
        return {}

    def ignored(self, names: list[str]) -> set[str]:
        """Those of the paths that git ignores.

        A downloaded archive has the .gitignore but no repository, so an empty one stands in.
        """
        with tempfile.TemporaryDirectory() as empty:
            stand_in = []
            if not self.committed:
                self._git("init", "--quiet", "--bare", empty)
                stand_in = [f"--git-dir={empty}", "--work-tree=."]
            asked = "\0".join(names).encode()
            answer = self._git(*stand_in, "check-ignore", "-z", "--stdin", given=asked)
        return set(answer.decode().split("\0")) - {""}
