"""Every job of a project: what it reads, what it writes, and all else that its result depends on.

That last part goes into a small file, the job's ticket, which is an input of the job and is
rewritten only when it changes. So a job reruns exactly when it must, and since tickets are never
committed, a fresh clone trusts no committed output.
"""

import hashlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from epiaudit.paper import kinds
from epiaudit.paper.load import Project
from epiaudit.paper.paper import Output, Paper, Setup
from epiaudit.paper.sharding import row_count, shards
from epiaudit.storage import to_json, write
from epiaudit.workflow.fingerprint import PACKAGE, checksum, code_checksum, version

STATE = ".epiaudit"
NOTEBOOK_SUFFIXES = (".py", ".md", ".ipynb")
RECORDED = ("snakemake", "numpy", "scipy", "pandas", "sympy", "matplotlib", "numba", "SALib")
RECORDED += ("python-libsbml", "libroadrunner", "jupytext", "typst")


class Job(NamedTuple):
    rule: str
    paper: str
    name: str
    outputs: list[str]
    inputs: list[str]
    sources: list[Path]  # the user's files that it depends on
    ticket: Callable[[], dict[str, Any]]  # only worked out for the jobs that are asked for


def digest(*parts: Any) -> str:
    text = json.dumps(parts, default=lambda part: part.model_dump(warnings=False))
    return hashlib.sha256(text.encode()).hexdigest()


class Plan:
    def __init__(self, project: Project) -> None:
        self.project, self.config = project, project.config
        self.formats = list(dict.fromkeys(["png", *self.config.figures.formats]))
        self.added: dict[str, list[dict[str, Any]]] = {key: [] for key in project.papers}
        self.rules: dict[str, str] = {}
        self.jobs: dict[tuple[str, str, str], Job] = {}
        self._models: dict[int, str] = {}
        for paper in project.papers.values():
            self._add(*self._paper_jobs(paper))

    def _add(self, *jobs: Job) -> None:
        self.jobs |= {(job.rule, job.paper, job.name): job for job in jobs}

    def ticket_path(self, job: Job) -> str:
        path = Path(STATE, "tickets", job.rule, job.paper, f"{job.name or job.rule}.json")
        text = to_json(
            {
                "step": job.rule,
                "paper": job.paper,
                "name": job.name,
                "outputs": job.outputs,
                "inputs": job.inputs,
            }
            | job.ticket()
        )
        if not path.exists() or path.read_text(encoding="utf-8") != text:
            write(path, text)
        return str(path)

    def outputs(self, *rules: str, paper: str | None = None) -> list[str]:
        jobs = (
            job for job in self.jobs.values() if job.rule in rules and paper in (None, job.paper)
        )
        own = (
            p
            for key, added in self.added.items()
            if "added" in rules and paper in (None, key)
            for rule in added
            for p in rule["outputs"]
        )
        return [*(path for job in jobs for path in job.outputs), *own]

    def _settings(self, *keys: str) -> dict[str, Any]:
        return self.config.model_dump(include=set(keys))

    def _setup_digest(self, paper: Paper, setup: Setup) -> str:
        if id(setup.model) not in self._models:
            self._models[id(setup.model)] = digest(setup.model.declared)
        return digest(
            setup.labels,
            self._models[id(setup.model)],
            setup.age,
            setup.age and paper.age_rates(setup.age),
        )

    def _paper_jobs(self, paper: Paper) -> Iterator[Job]:
        for study in paper.studies.values():
            yield from self._shard_jobs(paper, study, f"study.{study.name}")
        for output in paper.outputs.values():
            source = paper.drawn_from(output)
            name = output.name if source is output else f"study.{source.name}"
            pieces = self._shard_jobs(paper, source, name)
            yield from pieces
            reads = [
                job.outputs[0] for job in pieces if getattr(output.analysis, "needs_draws", True)
            ]
            yield (table := self._analysis_job(paper, output, reads))
            if output.is_figure:
                yield self._figure_job(paper, output, table.outputs)
        for key in paper.models:
            yield self._sbml_job(paper, key)
        yield self._claims_job(paper)

    def _sources(self, paper: Paper, setups: list[Setup], *files: Path) -> list[Path]:
        models = (Path(setup.model.source) for setup in setups)
        return [
            path
            for path in dict.fromkeys([paper.folder / "paper.yaml", *models, *files])
            if path.exists()
        ]

    def _numbers(self, paper: Paper, output: Output, function: str) -> dict[str, Any]:
        """All that decides an output's numbers: not its caption or look, nor any other output."""
        analysis, source = output.analysis, paper.drawn_from(output).analysis
        claims = [paper.claims[name] for name in getattr(analysis, "published", [])]
        published = [(claim.parameters, claim.number and claim.number.printed) for claim in claims]
        setups = [self._setup_digest(paper, setup) for setup in output.setups]
        own = [paper.code / "analyses.py"] if isinstance(analysis, kinds.Python) else []
        used = ["solver"]
        if isinstance(source, kinds.Study | kinds.Ensemble | kinds.Outbreaks | kinds.Python):
            used.append("seed")
        if getattr(source, "runs", 0) is None or getattr(source, "samples", 0) is None:
            used.append("runs" if hasattr(source, "runs") else "samples")
        module = f"results.{function.partition(':')[0]}"
        return {
            "config": self._settings(*used),
            "module": module,
            "declared": digest(analysis, source, published, setups, row_count(source, self.config)),
            "code": code_checksum("workflow.steps.analysis", module, *own),
        }

    def _shard_jobs(self, paper: Paper, source: Output, name: str) -> list[Job]:
        def job(index: int, rows: range) -> Job:
            def ticket() -> dict[str, Any]:
                return self._numbers(paper, source, source.analysis.draws_in) | {
                    "rows": [rows.start, rows.stop]
                }

            path = f"results/{paper.key}/shards/{name}/{index}.npy"
            return Job(
                "shard",
                paper.key,
                f"{name}/{index}",
                [path],
                [],
                self._sources(paper, source.setups),
                ticket,
            )

        return [job(*each) for each in enumerate(shards(source.analysis, self.config))]

    def _analysis_job(self, paper: Paper, output: Output, reads: list[str]) -> Job:
        files = [
            f"results/{paper.key}/{output.name}.csv",
            f"results/{paper.key}/about/{output.name}.json",
        ]
        sources = self._sources(
            paper,
            output.setups,
            *[paper.code / "analyses.py"] * isinstance(output.analysis, kinds.Python),
        )
        return Job(
            "analysis",
            paper.key,
            output.name,
            files,
            reads,
            sources,
            lambda: self._numbers(paper, output, output.analysis.runs_in),
        )

    def _figure_job(self, paper: Paper, output: Output, reads: list[str]) -> Job:
        plot = output.shown.plot
        curves = [paper.folder / curve.file for curve in plot.digitised]

        def ticket() -> dict[str, Any]:
            declared = digest(plot.model_dump(exclude_unset=True), list(map(checksum, curves)))
            return {
                "config": self._settings("figures"),
                "declared": declared,
                "code": code_checksum("workflow.steps.figure"),
            }

        files = [f"figures/{paper.key}/{output.name}.{suffix}" for suffix in self.formats]
        return Job(
            "figure",
            paper.key,
            output.name,
            files,
            reads,
            self._sources(paper, [], *curves),
            ticket,
        )

    def _sbml_job(self, paper: Paper, key: str) -> Job:
        model = paper.models[key]

        def ticket() -> dict[str, Any]:
            return {
                "declared": digest(model.declared),
                "code": code_checksum("workflow.steps.sbml"),
            }

        return Job(
            "sbml",
            paper.key,
            key,
            [f"results/{paper.key}/sbml/{key}.xml"],
            [],
            [Path(model.source)],
            ticket,
        )

    def _claims_job(self, paper: Paper) -> Job:
        claims, checks = paper.claims.values(), paper.code / "checks.py"
        bases = {paper.twin(name, "").base for claim in claims for name in claim.reads}
        reads = [
            f"results/{paper.key}/{o.name}.csv" for o in paper.outputs.values() if o.base in bases
        ]
        curves = [paper.folder / claim.curve.file for claim in claims if claim.curve]
        curves += [
            paper.folder / rate
            for s in paper.declared.scenarios.values()
            if s.age
            for rate in s.age.rates.values()
            if str(rate).lower().endswith(".csv")
        ]

        def ticket() -> dict[str, Any]:
            models = {key: model.declared for key, model in paper.models.items()}
            declared = paper.declared.readings, paper.declared.scenarios, models, paper.claims_file
            return {
                "config": self._settings("solver", "seed", "draws", "algebra_seconds"),
                "declared": digest(declared, list(map(checksum, curves))),
                "code": code_checksum("workflow.steps.claims", checks),
            }

        files = [
            paper.folder / "claims.yaml",
            checks,
            *curves,
            *(Path(m.source) for m in paper.models.values()),
        ]
        rows = f"results/{paper.key}/about/claims/rows.json"
        return Job("claims", paper.key, "", [rows], reads, self._sources(paper, [], *files), ticket)

    def finish(self) -> None:
        """Add the jobs that gather everything, once the users' own rules are known."""
        self._add(*map(self._chapter_job, self.project.papers.values()))
        rows, chapters = self.outputs("claims"), self.outputs("chapter")
        pictures = [path for path in self.outputs("figure", "added") if path.startswith("figures")]
        templates = [PACKAGE / "report" / name for name in ("report.css", "report.typ")]

        def gathers(step: str, *code: Path, **facts: Any) -> Callable[[], dict[str, Any]]:
            return lambda: {
                "step": step,
                "code": code_checksum(f"workflow.steps.{step}", *code),
                **facts,
            }

        self._add(
            Job("audit_table", "", "", ["results/audit.csv"], rows, [], gathers("audit_table"))
        )
        for suffix in ("html", "pdf"):
            ticket = gathers("report", *templates, rules=self.rules)
            self._add(
                Job(
                    f"report_{suffix}",
                    "",
                    "",
                    [f"report/report.{suffix}"],
                    chapters + pictures,
                    [],
                    ticket,
                )
            )
        artifacts = self._artifacts()
        facts = {"artifacts": artifacts, "versions": {name: version(name) for name in RECORDED}}
        facts["settings"] = self.config.model_dump()
        self._add(
            Job(
                "manifest",
                "",
                "",
                ["results/manifest.json", "codecheck.yml"],
                list(artifacts),
                [],
                gathers("manifest", **facts),
            )
        )

    def _chapter_job(self, paper: Paper) -> Job:
        candidates = (
            self.project.root / "report" / f"{paper.key}{suffix}" for suffix in NOTEBOOK_SUFFIXES
        )
        notebook = [path for path in candidates if path.exists()][:1]

        def ticket() -> dict[str, Any]:
            models = [model.declared for model in paper.models.values()]
            return {
                "notebook": [path.name for path in notebook],
                "formats": self.formats,
                "added": self.added[paper.key],
                "declared": digest(paper.declared, paper.claims_file, models),
                "code": code_checksum("workflow.steps.chapter", *notebook),
            }

        tables = self.outputs("analysis", "claims", "added", paper=paper.key)
        reads = [path for path in tables if path.startswith("results")]
        return Job(
            "chapter",
            paper.key,
            "",
            [f"{STATE}/chapters/{paper.key}.json"],
            reads,
            self._sources(paper, [], *notebook),
            ticket,
        )

    def _artifacts(self) -> dict[str, dict[str, Any]]:
        artifacts = {}
        for job in self.jobs.values():
            sources = [path.relative_to(self.project.root).as_posix() for path in job.sources]
            output = (
                self.project.papers[job.paper].outputs.get(job.name)
                if job.rule in ("analysis", "figure")
                else None
            )
            entry = {
                "rule": job.rule,
                "inputs": sources + job.inputs,
                "caption": output.shown.caption if output else "",
            }
            artifacts |= dict.fromkeys(job.outputs, entry)
        for rule in (rule for added in self.added.values() for rule in added):
            artifacts |= dict.fromkeys(
                rule["outputs"], {key: rule[key] for key in ("rule", "inputs", "caption")}
            )
        return dict(sorted(artifacts.items()))
