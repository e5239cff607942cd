# From claims to verdicts.


rule claims:
    """Check one paper's claims."""
    input:
        unpack(pipeline.inputs("claims")),
    output:
        "results/{paper}/about/claims/rows.json",
    log:
        "logs/claims/{paper}.log",
    wildcard_constraints:
        paper=PAPER,
    priority: 2
    conda:
        ENVIRONMENT
    threads: pipeline.cores_for_a_paper
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        RUN


rule audit_table:
    """Gather the verdicts of every paper, and its distinct errors."""
    input:
        unpack(pipeline.inputs("audit_table")),
    output:
        report(
            "results/audit.csv",
            caption="../report/audit.rst",
            category="Audit",
            labels={"name": "audit"},
        ),
        "results/findings.csv",
        "results/cells.csv",
    log:
        "logs/audit_table.log",
    group:
        "gather"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=1,
    shell:
        RUN
