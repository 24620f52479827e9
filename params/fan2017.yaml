format: 1
title: "Fan et al. 2017: eight algorithms, two operators"
notebook: fan2017

runs: 30
evaluations: 100_000
population: 200
checkpoints: 10
definition: fan
archive: beside  # score the last population, and keep an archive for the fair tables
operators: [sbx, de]
settings:  # each applies to the variants that have it
  CR: 0.9
  eta_c: 20
  mutation: bounded
  weights: lattice
  least_weight: 1e-4
  replacements: 2
  order: random
  p_f: 0.1
  tournament: violation

parts:
  paper:
    problems:
      [CF1, CF2, CF3, CF4, CF5, CF6, CF7,
       {name: CF8, population: 300, evaluations: 150_000},
       {name: CF9, population: 300, evaluations: 150_000},
       {name: CF10, population: 300, evaluations: 150_000},
       CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8, BNH, CONSTR, OSY, SRN, TNK]
    variants:
      - ATM
      - CMOEAD-adaptive
      - IDEA
      - MOEAD-CDP
      - MOEAD-SR
      - NSGA-II
      - SP
      - {name: MOEAD-IEpsilon, archive: true}  # the paper appears to score this one on its archive
