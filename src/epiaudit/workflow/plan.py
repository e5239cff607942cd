"""Every job of a project: each paper's, then those that gather them."""

import os
from pathlib import Path
from typing import Any

from epiaudit.paper.load import Project
from epiaudit.workflow.fingerprint import code_of, version
from epiaudit.workflow.paper_jobs import NOTE_RULE, TEMPLATES, chapter_job, paper_jobs
from epiaudit.workflow.receipts import MANIFEST, REFERENCE, SKETCHES
from epiaudit.workflow.tickets import Job

RECORDED = ["snakemake", "numpy", "scipy", "pandas", "sympy", "matplotlib", "numba"]
RECORDED += ["python-libsbml", "libroadrunner", "jupytext", "typst", "pypandoc-binary"]
CODECHECK, FINDINGS, CELLS = "codecheck.yml", "results/findings.csv", "results/cells.csv"
SKETCH_RULE = "artifact_sketches"
REVIEW_CAPTION = "What a review of the models found, and what it could not examine."
LATER_OUTPUTS = FINDINGS, CELLS, REFERENCE  # which some earlier rules do not declare


class Plan:
    """The jobs of a project, by rule, paper and name. It needs no Snakemake."""

    def __init__(self, project: Project) -> None:
        self.project, self.config = project, project.config
        self.formats = list(dict.fromkeys(["png", *self.config.figures.formats]))
        self.added: dict[str, list[dict[str, Any]]] = {key: [] for key in project.papers}
        self.rules: dict[str, str] = {}  # the source of each rule that the report links to
        self.sketches_early = True  # or else the manifest's job makes them all
        self.jobs: dict[tuple[str, str, str], Job] = {}
        for paper in project.papers.values():
            self._add(*paper_jobs(paper, self.config, self.formats))

    def _add(self, *jobs: Job) -> None:
        self.jobs |= {(job.rule, job.paper, job.name): job for job in jobs}

    def outputs(self, *rules: str, paper: str | None = None) -> list[str]:
        """What these rules make. "added" stands for the users' own."""
        made = [(job.rule, job.paper, job.outputs) for job in self.jobs.values()]
        made += [("added", key, rule["outputs"]) for key in self.added for rule in self.added[key]]
        chosen = (paths for rule, key, paths in made if rule in rules and paper in (None, key))
        return [path for paths in chosen for path in paths]

    def caption_of(self, paper: str, name: str) -> str:
        """That of a figure or table. The review's is the one table that no paper declares."""
        output = self.project.papers[paper].outputs.get(name)
        return output.shown.caption if output else REVIEW_CAPTION

    def finish(self) -> None:
        """Add the jobs that gather everything, once the users' own rules are known."""
        for key, paper in self.project.papers.items():
            made = self.outputs("analysis", "claims", "added", paper=key)
            tables = [path for path in made if path.startswith("results")]
            has_note = (NOTE_RULE, key, "") in self.jobs
            self._add(
                chapter_job(paper, tables, self.added[key], self.formats, self.config, has_note)
            )
        verdicts = ["results/audit.csv", FINDINGS, CELLS]
        self._gather("audit_table", "audit_table", verdicts, self.outputs("claims"))

        pictures = [path for path in self.outputs("figure", "added") if path.startswith("figures")]
        for suffix in ("html", "pdf"):
            files = [f"report/report.{suffix}"], self.outputs("chapter") + pictures
            self._gather(f"report_{suffix}", "report", *files, rules=self.rules)

        artifacts = self._artifacts()
        if self.sketches_early:
            last = self.outputs("report_pdf")
            ready = [path for path in artifacts if path not in last]
            self._gather(SKETCH_RULE, "sketches", [SKETCHES], ready)
        self._gather(
            "manifest",
            "manifest",
            [MANIFEST, CODECHECK, REFERENCE],
            [*artifacts, *self.outputs(SKETCH_RULE)],
            artifacts=artifacts,
            versions={name: version(name) for name in RECORDED},
            settings=self.config.model_dump(),
        )

    def _gather(
        self, rule: str, step: str, outputs: list[str], inputs: list[str], **facts: Any
    ) -> None:
        code = code_of(f"workflow.steps.{step}", *(TEMPLATES if step == "report" else []))
        ticket = {"step": step, "code": code.checksum, **facts}
        self._add(Job(rule, "", "", outputs, inputs, [], ticket, code.files))

    def _artifacts(self) -> dict[str, dict[str, Any]]:
        artifacts: dict[str, dict[str, Any]] = {}
        for job in self.jobs.values():
            sources = [Path(os.path.relpath(p, self.project.root)).as_posix() for p in job.sources]
            entry = {"rule": job.rule, "inputs": sources + job.inputs, "caption": ""}
            if job.rule in ("analysis", "figure"):
                entry["caption"] = self.caption_of(job.paper, job.name)
            artifacts |= dict.fromkeys(job.outputs, entry)
        for rule in (rule for added in self.added.values() for rule in added):
            entry = {key: rule[key] for key in ("rule", "inputs", "caption")}
            artifacts |= dict.fromkeys(rule["outputs"], entry)
        return dict(sorted(artifacts.items()))
