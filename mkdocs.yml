site_name: ufp
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
hooks: [docs/references.py]
exclude_docs: |
  references.py
  __pycache__/
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            merge_init_into_class: true
            members_order: source
nav:
  - Start:
      - ufp: index.md
      - install.md
      - tutorial.md
  - Tasks:
      - genomes.md
      - paper.md
      - asking.md
      - audit.md
      - integration.md
      - service.md
      - releases.md
      - scale.md
  - Reference:
      - commands.md
      - python.md
      - settings.md
      - usage.md
      - input.md
      - groups.md
      - exports.md
      - data-model.md
      - cypher.md
      - queries.md
      - glossary.md
      - CHANGELOG.md
  - Method:
      - method.md
      - figures.md
      - contributing.md
