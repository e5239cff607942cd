rule peak:
    """The most people infectious at once, against $\\beta$."""
    input:
        model=pipeline.file("config/papers/demo/models/sir.yaml"),
        script=pipeline.file("workflow/papers/demo/peak.py"),
    output:
        table="results/demo/peak.csv",
        figure="figures/demo/peak.png",
    log:
        "logs/peak.log",
    params:
        library=pipeline.code("workflow/papers/demo/peak.py"),
    shell:
        "python3 {input.script:q} {input.model:q} {output.table:q} {output.figure:q} 2> {log:q}"
