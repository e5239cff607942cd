# From results, verdicts and notebooks to the report.


rule chapter:
    """Run a paper's notebook, and add whatever it does not show."""
    input:
        unpack(pipeline.inputs("chapter")),
    output:
        ".epiaudit/chapters/{paper}.json",
    log:
        "logs/chapter/{paper}.log",
    wildcard_constraints:
        paper=PAPER,
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=700,
        runtime=5,
    shell:
        RUN


rule report_html:
    """Assemble one page that needs no network."""
    input:
        unpack(pipeline.inputs("report_html")),
    output:
        "report/report.html",
    log:
        "logs/report_html.log",
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=700,
        runtime=2,
    shell:
        RUN


rule report_pdf:
    """Typeset the same report."""
    input:
        unpack(pipeline.inputs("report_pdf")),
    output:
        "report/report.pdf",
    log:
        "logs/report_pdf.log",
    priority: 1
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=5,
    shell:
        RUN


rule referee_note:
    """Sum up one paper's findings in three pages, for an editor or its authors."""
    input:
        unpack(pipeline.inputs("referee_note")),
    output:
        "report/{paper}/referee.pdf",
        "report/{paper}/referee.md",
    log:
        "logs/referee_note/{paper}.log",
    wildcard_constraints:
        paper=PAPER,
    priority: -1
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        RUN


rule artifact_sketches:
    """Sketch each artifact for `verify`, while the PDF is being typeset."""
    input:
        unpack(pipeline.inputs("artifact_sketches")),
    output:
        ".epiaudit/sketches.json",
    log:
        "logs/artifact_sketches.log",
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        RUN


rule manifest:
    """Record the checksum, rule and inputs of every artifact."""
    input:
        unpack(pipeline.inputs("manifest")),
    output:
        "results/manifest.json",
        "codecheck.yml",  # brought up to date in place, with whatever a person has added
        "results/reference.json",
    log:
        "logs/manifest.log",
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    shell:
        RUN
