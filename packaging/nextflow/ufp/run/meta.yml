name: ufp_run
description: Infer the orthologs and the orthogroups of some genomes
keywords:
- orthologs
- orthogroups
- comparative genomics
tools:
- ufp:
    description: Infers orthologs and orthogroups, and shows why a pair is rejected
    doi: 10.1007/s00285-021-01564-8
    licence:
    - MIT
    identifier: ''
input:
- - meta:
      type: map
      description: A map that names the set of genomes, such as `[ id:'yeasts' ]`
  - genomes:
      type: file
      description: Each species' proteins or coding sequences, with any GFF3 file
      pattern: '*'
      ontologies: []
output:
  project:
  - - meta:
        type: map
        description: A map that names the set of genomes, such as `[ id:'yeasts' ]`
    - ${prefix}:
        type: directory
        description: The results with the store, for `ufp export` and `ufp plot`
        pattern: '*'
  orthologs:
  - - meta:
        type: map
        description: A map that names the set of genomes, such as `[ id:'yeasts' ]`
    - ${prefix}/orthologs.tsv:
        type: file
        description: The pairs of orthologs
        pattern: orthologs.tsv
        ontologies: []
  orthofinder:
  - - meta:
        type: map
        description: A map that names the set of genomes, such as `[ id:'yeasts' ]`
    - ${prefix}/orthofinder:
        type: directory
        description: The orthogroups, in OrthoFinder's layout
        pattern: orthofinder
  report:
  - - meta:
        type: map
        description: A map that names the set of genomes, such as `[ id:'yeasts' ]`
    - ${prefix}/report.html:
        type: file
        description: The report
        pattern: report.html
        ontologies: []
  versions_ufp:
  - - ${task.process}:
        type: string
        description: The name of the process
    - ufp:
        type: string
        description: The name of the tool
    - ufp --version | sed 's/ufp //':
        type: eval
        description: The command that gives its version
topics:
  versions:
  - - ${task.process}:
        type: string
        description: The name of the process
    - ufp:
        type: string
        description: The name of the tool
    - ufp --version | sed 's/ufp //':
        type: eval
        description: The command that gives its version
