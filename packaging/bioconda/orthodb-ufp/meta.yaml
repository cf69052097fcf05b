{% set version = "2.0.0" %}

package:
  name: orthodb-ufp
  version: {{ version }}

# For Bioconda, put the url and the sha256 of a published release here, and its page under about as home.
source:
  path: ../../..

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv
  entry_points:
    - ufp = orthodb_ufp.__main__:main
  run_exports:
    - {{ pin_subpackage("orthodb-ufp", max_pin="x") }}

requirements:
  host:
    - hatchling >=1.27
    - pip
    - python >=3.11
  # Ladybug and the Neo4j driver's Rust extension are left to pip.
  run:
    - backports.zstd >=1.0
    - biopython >=1.86
    - diamond >=2.0.12
    - fastapi >=0.135
    - filelock >=3.30
    - ijson >=3.3
    - jinja2 >=3.1.6
    - joblib >=1.4
    - kalign-python >=4.0
    - llvmlite >=0.45
    - markupsafe >=2.1.5
    - matplotlib-base >=3.9
    - neo4j-python-driver >=6.0
    - numba >=0.62
    - numpy >=2.0
    - polars >=2.0
    - pyarrow >=18
    - pydantic >=2.9
    - python >=3.11
    - python-isal >=1.7
    - pyyaml >=6.0.1
    - rapidfuzz >=3.9
    - rich >=13.9
    - scipy >=1.13
    - starlette >=1.0
    - typer >=0.19.2
    - uvicorn >=0.32
    - xlsxwriter >=3.2
    - xopen >=2.1

test:
  imports:
    - orthodb_ufp
  commands:
    - ufp --version
    - ufp demo
    - test -s ufp-demo/report.html

about:
  summary: Infer orthologs and orthogroups from genomes, and show why a pair is rejected
  license: MIT
  license_family: MIT
  license_file: LICENSE

extra:
  identifiers:
    - doi:10.1007/s00285-021-01564-8
