"""The jobs of one paper, each with no more in its ticket than decides its result."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from epiaudit.paper import kinds
from epiaudit.paper.paper import Output, Paper
from epiaudit.paper.schema import Config
from epiaudit.paper.sharding import shards
from epiaudit.workflow.fingerprint import checksum, code_checksum
from epiaudit.workflow.tickets import STATE, Job, digest

SOLVED_AGAIN = "results.courses", "results.elasticities"  # by the audit, as a second witness


def paper_jobs(paper: Paper, config: Config, formats: list[str]) -> Iterator[Job]:
    for output in paper.outputs.values():
        pieces = _shard_jobs(paper, config, output) if output.analysis.needs_draws else []
        table = _analysis_job(paper, config, output, [job.outputs[0] for job in pieces])
        yield from [*pieces, table]
        if output.is_figure:
            yield _figure_job(paper, config, output, table.outputs, formats)
    yield from (_sbml_job(paper, key) for key in paper.models)
    yield _claims_job(paper, config)


def _sources(paper: Paper, models: Iterable[str], *files: Path) -> list[Path]:
    own = (Path(paper.models[key].source) for key in dict.fromkeys(models))
    return [path for path in (paper.folder / "paper.yaml", *own, *files) if path.exists()]


def _own_code(paper: Paper, output: Output) -> list[Path]:
    return [paper.code / "analyses.py"] if isinstance(output.analysis, kinds.Python) else []


def _numbers(paper: Paper, config: Config, output: Output, function: str) -> dict[str, Any]:
    """All that decides an output's numbers: not its caption or look, nor any other output."""
    analysis, source = output.analysis, paper.drawn_from(output).analysis
    claims = [paper.claims[name] for name in getattr(analysis, "published", [])]
    published = [(claim.parameters, claim.number and claim.number.printed) for claim in claims]
    setups = [
        (setup.labels, setup.model.declared, setup.age, setup.age and paper.age_rates(setup.age))
        for setup in output.setups
    ]
    used = {"solver", *(key for key in ("runs", "samples") if getattr(source, key, 0) is None)}
    if isinstance(source, kinds.Study | kinds.Ensemble | kinds.Outbreaks | kinds.Python):
        used.add("seed")
    module = f"results.{function.partition(':')[0]}"
    return {
        "config": config.model_dump(include=used),
        "module": module,
        "declared": digest(analysis, source, published, setups),
        "code": code_checksum("workflow.steps.analysis", module, *_own_code(paper, output)),
    }


def _shard_jobs(paper: Paper, config: Config, output: Output) -> list[Job]:
    source = paper.drawn_from(output)
    folder = output.name if source is output else f"study.{source.name}"

    def job(index: int, rows: range) -> Job:
        numbers = _numbers(paper, config, source, source.analysis.draws_in)
        ticket = numbers | {"rows": [rows.start, rows.stop]}
        path = f"results/{paper.key}/shards/{folder}/{index}.npy"
        sources = _sources(paper, (setup.key for setup in source.setups))
        return Job("shard", paper.key, f"{folder}/{index}", [path], [], sources, ticket)

    return [job(*each) for each in enumerate(shards(source.analysis, config))]


def _analysis_job(paper: Paper, config: Config, output: Output, reads: list[str]) -> Job:
    ticket = _numbers(paper, config, output, output.analysis.runs_in)
    folder = f"results/{paper.key}"
    files = [f"{folder}/{output.name}.csv", f"{folder}/about/{output.name}.json"]
    sources = _sources(paper, (setup.key for setup in output.setups), *_own_code(paper, output))
    return Job("analysis", paper.key, output.name, files, reads, sources, ticket)


def _figure_job(
    paper: Paper, config: Config, output: Output, reads: list[str], formats: list[str]
) -> Job:
    plot = output.shown.plot
    curves = [paper.folder / curve.file for curve in plot.digitised]
    ticket = {
        "config": config.model_dump(include={"figures"}),
        "declared": digest(plot.model_dump(exclude_unset=True), list(map(checksum, curves))),
        "code": code_checksum("workflow.steps.figure"),
    }
    files = [f"figures/{paper.key}/{output.name}.{suffix}" for suffix in formats]
    return Job("figure", paper.key, output.name, files, reads, _sources(paper, [], *curves), ticket)


def _sbml_job(paper: Paper, key: str) -> Job:
    model = paper.models[key]
    ticket = {"declared": digest(model.declared), "code": code_checksum("workflow.steps.sbml")}
    path = f"results/{paper.key}/sbml/{key}.xml"
    return Job("sbml", paper.key, key, [path], [], [Path(model.source)], ticket)


def _claims_job(paper: Paper, config: Config) -> Job:
    claims, checks = paper.claims.values(), paper.code / "checks.py"
    bases = {paper.twin(name, "").base for claim in claims for name in claim.reads}
    reads = [f"results/{paper.key}/{o.name}.csv" for o in paper.outputs.values() if o.base in bases]
    curves = [paper.folder / claim.curve.file for claim in claims if claim.curve]

    readings, scenarios = paper.declared.readings, paper.declared.scenarios
    models = {key: model.declared for key, model in paper.models.items()}
    data = [paper.age_rates(each.age) for each in scenarios.values() if each.age]
    declared = readings, scenarios, models, paper.claims_file, data, list(map(checksum, curves))
    ticket = {
        "config": config.model_dump(include={"solver", "seed", "draws", "algebra_seconds"}),
        "declared": digest(declared),
        "code": code_checksum("workflow.steps.claims", *SOLVED_AGAIN, checks),
    }
    sources = _sources(paper, paper.models, paper.folder / "claims.yaml", checks, *curves)
    rows = f"results/{paper.key}/about/claims/rows.json"
    return Job("claims", paper.key, "", [rows], reads, sources, ticket)


def chapter_job(
    paper: Paper, reads: list[str], added: list[dict[str, Any]], formats: list[str]
) -> Job:
    candidates = (paper.notebooks / f"{paper.key}{suffix}" for suffix in (".py", ".md", ".ipynb"))
    notebook = [path for path in candidates if path.exists()][:1]

    models = [model.declared for model in paper.models.values()]
    ticket = {
        "notebook": [path.name for path in notebook],
        "formats": formats,
        "added": added,
        "declared": digest(paper.declared, paper.claims_file, models),
        "code": code_checksum("workflow.steps.chapter", *notebook),
    }
    path = f"{STATE}/chapters/{paper.key}.json"
    return Job("chapter", paper.key, "", [path], reads, _sources(paper, [], *notebook), ticket)
