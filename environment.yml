# conda env create -f environment.yml && conda activate cmoead
name: cmoead
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .
