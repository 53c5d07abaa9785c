# Snakemake's linter wants an environment for each rule. Jobs run in the Python that started the
# workflow, whose packages study.json records, so there is no need for --use-conda.
channels:
  - conda-forge
dependencies:
  - python>=3.11
