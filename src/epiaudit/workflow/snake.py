"""What the Snakefile and its rules call."""

import os
import re
import sys
import textwrap
from collections import UserString
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from epiaudit.errors import InputError, suggest
from epiaudit.markup import convert, escape_punctuation
from epiaudit.paper.load import load_project
from epiaudit.workflow import server
from epiaudit.workflow.fingerprint import PACKAGE, code_checksum
from epiaudit.workflow.plan import Plan
from epiaudit.workflow.tickets import Job, issue_ticket


class Pipeline(Plan):
    def __init__(
        self, workflow: Any, home: Path, overrides: Mapping[str, Any], rules_version: int = 1
    ) -> None:
        """The project is the working directory if that has a config, and else the Snakefile's."""
        self.workflow = workflow
        root = Path() if Path("config/config.yaml").exists() else home
        try:
            super().__init__(load_project(root, overrides), rules_version)
        except InputError as error:
            raise SystemExit(f"{error}\nNothing was run.") from None
        self.papers = list(self.project.papers)
        self._prepare_environment()

    def _prepare_environment(self) -> None:
        """Jobs, the user's too, get this interpreter and this epiaudit, activated or not."""
        for name, first in (("PATH", Path(sys.executable).parent), ("PYTHONPATH", PACKAGE.parent)):
            paths = [str(first), *os.environ.get(name, "").split(os.pathsep)]
            os.environ[name] = os.pathsep.join(filter(None, dict.fromkeys(paths)))
        os.environ["PYTHONHASHSEED"] = "0"
        os.environ["EPIAUDIT_ROOT"] = str(self.project.root)
        os.environ.pop(server.ADDRESS, None)
        if not self.workflow.deployment_settings.deployment_method:
            server.start()

    def _job(self, rule: str, wildcards: Any) -> Job:
        key = rule, wildcards.get("paper", ""), wildcards.get("name", "")
        if key not in self.jobs:
            names = [name for own, paper, name in self.jobs if (own, paper) == key[:2]]
            raise InputError(f"{key[1]} has no {rule} '{key[2]}'. {suggest(key[2], names)}")
        return self.jobs[key]

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        def find(wildcards: Any) -> dict[str, Any]:
            job = self._job(rule, wildcards)
            return {"ticket": self.tickets[job.rule, job.paper, job.name], "data": job.inputs}

        return find

    def pattern(self, rule: str) -> str:
        """Matches only our names, which leaves every other file to the user's rules."""
        names = {re.escape(name) for own, _, name in self.jobs if own == rule}
        return "|".join(sorted(names)) or "(?!)"

    def caption(self, wildcards: Any) -> UserString:
        """As reStructuredText, in a type that Snakemake does not track: it reruns nothing."""
        output = self.project.papers[wildcards.paper].outputs[wildcards.name]
        text = (f"Reading {output.reading}. " if output.reading else "") + output.shown.caption
        return UserString(
            convert(
                text or output.name,
                escape_punctuation,
                lambda m: f"\\ :math:`{m.replace('`', '')}`\\ ",
            )
        )

    def file(self, name: str) -> str:
        """For a user's rule: a file of the project, wherever --directory puts the outputs."""
        if not (path := self.project.root / name).is_file():
            raise InputError(f"{path}: not found. Give a path from the top of the project.")
        return str(path)

    def code(self, script: str) -> str:
        """For a user's rule: a checksum of a script and of all the library code that it imports."""
        return code_checksum(Path(self.file(script)))

    def own_rules(self, paper: str) -> list[str]:
        path = self.project.papers[paper].code / "rules.smk"
        return [str(path.resolve())] if path.exists() else []

    @contextmanager
    def collecting(self, paper: str) -> Iterator[None]:
        """Note the figures and tables of the rules defined in the block."""
        before = {rule.name for rule in self.workflow.rules}
        yield
        new = [rule for rule in self.workflow.rules if rule.name not in before]
        concrete = [rule for rule in new if not rule.has_wildcards()]
        wanted = [
            str(file)
            for rule in concrete
            for file in (*rule.output, *rule.input)
            if isinstance(file, str)
        ]
        for rule in new:
            made = [
                path
                for path in dict.fromkeys(wanted)
                if path.startswith(("figures/", "results/")) and rule.is_producer(path)
            ]
            if made:
                reads = [
                    file.removeprefix(f"{self.project.root}/")
                    for file in rule.input
                    if isinstance(file, str) and "{" not in file
                ]
                entry = {"rule": rule.name, "outputs": made, "inputs": reads}
                self.added[paper].append(
                    entry | {"caption": " ".join((rule.docstring or "").split())}
                )
                self.rules[rule.name] = _rule_sources(Path(str(rule.snakefile))).get(rule.name, "")

    def close(self, folder: Path) -> None:
        """Once every rule is known. The tickets are all written now, because Snakemake lists a
        folder only once and would miss one that came later."""
        for path in sorted(folder.glob("*.smk")):
            self.rules |= {
                n: s for n, s in _rule_sources(path).items() if n in ("analysis", "figure", "sbml")
            }
        self.finish()
        self.tickets = {key: issue_ticket(job) for key, job in self.jobs.items()}


def _rule_sources(path: Path) -> dict[str, str]:
    pattern = r"^( *)rule (\w+):\n(?:\1[ \t].*\n?|\n)*"
    matches = re.finditer(pattern, path.read_text(encoding="utf-8"), re.M)
    return {match[2]: textwrap.dedent(match[0]).strip() for match in matches}
