rule ufp:
    """Infer the orthologs of a folder of genomes. The hits and the store stay, so a later run resumes."""
    input:
        genomes=config.get("genomes", "genomes"),
    output:
        orthologs="results/ufp/orthologs.tsv",
        groups="results/ufp/orthofinder/Orthogroups/Orthogroups.tsv",
        report="results/ufp/report.html",
    log:
        "logs/ufp.log",
    conda:
        "../nextflow/ufp/run/environment.yml"
    threads: 16
    params:
        project=subpath(output.report, parent=True),
        extra=config.get("ufp_flags", ""),
    shell:
        "ufp run {input.genomes:q} --output {params.project:q} --threads {threads} {params.extra} >{log:q} 2>&1"
