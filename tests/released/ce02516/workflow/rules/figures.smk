# From results to figures.


rule figure:
    """Draw the table of the same name."""
    input:
        unpack(pipeline.inputs("figure")),
    output:
        report(
            "figures/{paper}/{name}.png",
            caption="../report/caption.rst",
            category="{paper}",
            subcategory="Figures",
            labels={"name": "{name}"},
        ),
        expand("figures/{{paper}}/{{name}}.{suffix}", suffix=pipeline.formats[1:]),
    log:
        "logs/figure/{paper}/{name}.log",
    wildcard_constraints:
        paper=PAPER,
        name=pipeline.pattern("figure"),
    group:
        "small"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=700,
        runtime=2,
    params:
        caption=pipeline.caption,
    shell:
        RUN
