# From config to results.


rule shard:
    """Draw some of the rows of a large study, sweep or ensemble."""
    input:
        unpack(pipeline.inputs("shard")),
    output:
        "results/{paper}/shards/{name}.npy",
    log:
        "logs/shard/{paper}/{name}.log",
    wildcard_constraints:
        paper=PAPER,
        name=r"[\w.-]+/\d+",
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        RUN


rule analysis:
    """Compute the table that paper.yaml declares under this name."""
    input:
        unpack(pipeline.inputs("analysis")),
    output:
        report(
            "results/{paper}/{name}.csv",
            caption="../report/caption.rst",
            category="{paper}",
            subcategory="Tables",
            labels={"name": "{name}"},
        ),
        "results/{paper}/about/{name}.json",
    log:
        "logs/analysis/{paper}/{name}.log",
    wildcard_constraints:
        paper=PAPER,
        name=pipeline.pattern("analysis"),
    priority: 1
    group:
        "small"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        caption=pipeline.caption,
    shell:
        RUN


rule sbml:
    """Export a model as SBML Level 3."""
    input:
        unpack(pipeline.inputs("sbml")),
    output:
        "results/{paper}/sbml/{name}.xml",
    log:
        "logs/sbml/{paper}/{name}.log",
    wildcard_constraints:
        paper=PAPER,
    priority: -1
    group:
        "small"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=1,
    shell:
        RUN
