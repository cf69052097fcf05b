---
channels:
  - conda-forge
  - bioconda
dependencies:
  - bioconda::orthodb-ufp=2.0.0
