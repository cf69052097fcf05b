process UFP_RUN {
    tag "${meta.id}"
    label 'process_high'

    conda "${moduleDir}/environment.yml"
    container 'orthodb-ufp:2.0.0'

    input:
    tuple val(meta), path(genomes, stageAs: 'genomes/*')

    output:
    tuple val(meta), path("${prefix}"), emit: project
    tuple val(meta), path("${prefix}/orthologs.tsv"), emit: orthologs
    tuple val(meta), path("${prefix}/orthofinder"), emit: orthofinder
    tuple val(meta), path("${prefix}/report.html"), emit: report
    tuple val("${task.process}"), val('ufp'), eval("ufp --version | sed 's/ufp //'"), topic: versions, emit: versions_ufp

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def memory = task.memory ? "--memory ${task.memory.toMega().intdiv(2)}MB" : ''
    """
    ufp run genomes \\
        --output "${prefix}" \\
        --threads ${task.cpus} \\
        --scratch . \\
        ${memory} \\
        ${args}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir -p "${prefix}/orthofinder"
    touch "${prefix}/orthologs.tsv" "${prefix}/report.html"
    """
}
