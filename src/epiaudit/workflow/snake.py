"""What the Snakefile and its rules call."""

import atexit
import gc
import os
import re
import textwrap
from collections import UserString
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from epiaudit import RULES_VERSION
from epiaudit.errors import InputError, suggest
from epiaudit.markup import convert, escape_punctuation
from epiaudit.paper.load import load_project
from epiaudit.workflow import server
from epiaudit.workflow.environment import prepare_environment
from epiaudit.workflow.fingerprint import code_checksum
from epiaudit.workflow.paper_jobs import NOTE_RULE
from epiaudit.workflow.plan import LATER_OUTPUTS, SKETCH_RULE, Plan
from epiaudit.workflow.receipts import RECEIPTS
from epiaudit.workflow.supervisor import Supervisor
from epiaudit.workflow.tickets import Job


class Pipeline(Plan):
    """The plan of a project, as Snakemake's rules ask about it."""

    def __init__(
        self, workflow: Any, home: Path, overrides: Mapping[str, Any], rules_version: int = 1
    ) -> None:
        """The project is the working directory if that has a config, and else the Snakefile's."""
        self.workflow = workflow
        root = Path() if Path("config/config.yaml").exists() else home
        if rules_version > RULES_VERSION:
            raise SystemExit(
                f"{home / 'workflow/rules'}: these rules are version {rules_version}, and this "
                f"epiaudit knows them up to {RULES_VERSION}. Install a later epiaudit."
            )
        prepare_environment(root)
        atexit.register(gc.freeze)  # or Python ends by looking through every object for garbage
        # A job with an environment of its own needs a process of its own.
        runs_no_job = workflow.output_settings.dryrun or workflow.subprocess_exec
        if not (runs_no_job or workflow.deployment_settings.deployment_method):
            server.start(not RECEIPTS.exists())  # now, so that it imports while the project loads
        try:
            super().__init__(load_project(root, overrides))
        except InputError as error:
            raise SystemExit(f"{error}\nNothing was run.") from None
        self.papers = list(self.project.papers)
        # An earlier release had fewer rules, and an upgrade keeps the files that were edited.
        rules = {name for path in home.glob("workflow/**/*.smk") for name in _rule_sources(path)}
        self.sketches_early = SKETCH_RULE in rules
        if NOTE_RULE not in rules:
            self.jobs = {key: job for key, job in self.jobs.items() if job.rule != NOTE_RULE}

    def outputs(self, *rules: str, paper: str | None = None) -> list[str]:
        """What these rules make, for one paper or all. "added" stands for the user's rules."""
        return self._declared(super().outputs(*rules, paper=paper))

    def _declared(self, paths: list[str]) -> list[str]:
        """Without the outputs that a project's older rules do not know. Jobs still write them."""
        rules = self.workflow.rules
        return [
            path
            for path in paths
            if path not in LATER_OUTPUTS or any(rule.is_producer(path) for rule in rules)
        ]

    def _job(self, rule: str, wildcards: Any) -> Job:
        key = rule, wildcards.get("paper", ""), wildcards.get("name", "")
        if key not in self.jobs:
            names = [name for own, paper, name in self.jobs if (own, paper) == key[:2]]
            raise InputError(f"{key[1]} has no {rule} '{key[2]}'. {suggest(key[2], names)}")
        return self.jobs[key]

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        """A function from a job's wildcards to its inputs: its ticket, and its data."""

        def find(wildcards: Any) -> dict[str, Any]:
            job = self._job(rule, wildcards)
            # Receipts decide whether a ticket has changed, so its date must not.
            ticket = ancient(self.supervisor.ticket_for(job))
            return {"ticket": ticket, "data": self._declared(job.inputs)}

        return find

    def cores_for_a_paper(self, *_: Any) -> int:
        """Its share of this machine's cores, among which its claims are divided."""
        cores = self.workflow.resource_settings.cores if self.workflow.local_exec else 1
        return max(1, min(cores or 1, os.cpu_count() or 1) // len(self.papers))

    def pattern(self, rule: str) -> str:
        """Matches only our names, which leaves every other file to the user's rules."""
        names = {re.escape(name) for own, _, name in self.jobs if own == rule}
        return "|".join(sorted(names)) or "(?!)"

    def caption(self, wildcards: Any, threads: int = 1) -> UserString:
        """As reStructuredText, in a type that Snakemake does not track: it reruns nothing.

        Taking `threads` keeps Snakemake from even looking at it, for which it would import pandas.
        """
        output = self.project.papers[wildcards.paper].outputs.get(wildcards.name)
        reading = f"Reading {output.reading}. " if output and output.reading else ""
        text = reading + self.caption_of(wildcards.paper, wildcards.name)
        return UserString(
            convert(
                text or wildcards.name,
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
        """For a user's rule: a checksum of a script and of all the code that it imports."""
        return code_checksum(Path(self.file(script)))

    def own_rules(self, paper: str) -> list[str]:
        """The paper's rules.smk, in a list that is empty if it has none."""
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
        """Once the papers' own rules are known, complete the plan."""
        for path in sorted(folder.glob("*.smk")):
            self.rules |= {
                n: s for n, s in _rule_sources(path).items() if n in ("analysis", "figure", "sbml")
            }
        self.finish()
        self.supervisor = Supervisor(self.workflow, self)


def _rule_sources(path: Path) -> dict[str, str]:
    pattern = r"^( *)rule (\w+):\n(?:\1[ \t].*\n?|\n)*"
    matches = re.finditer(pattern, path.read_text(encoding="utf-8"), re.M)
    return {match[2]: textwrap.dedent(match[0]).strip() for match in matches}
