title: Two small designs
runs: 10
evaluations: 5_000
population: 50

problems:
  - designs.py:truss  # file.py:name, relative to this file
  - designs.py:can
  - TNK
variants:
  - default
  - NSGA-II
  - {name: MOEAD-CDP, operator: sbx}
  - {name: "designs.py:rising", label: rising penalty}
