format: 1
title: "Fan et al. 2017: eight algorithms, two operators"
notebook: fan2017

runs: 30
evaluations: 100_000
population: 200
checkpoints: 10
definition: fan
sampling: cec2009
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
    problems: &problems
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

  readings:  # where the paper is silent; the first of each group is the reading used above
    runs: 5
    checkpoints: 1
    archive: false
    problems: *problems
    variants:
      - {name: NSGA-II, label: "NSGA-II:mutant=current", mutant: current}
      - {name: NSGA-II, label: "NSGA-II:mutant=rand", mutant: rand}
      - {name: NSGA-II, label: "NSGA-II:mutant=pair", mutant: pair}
      - {name: IDEA, label: "IDEA:tournament=violation"}
      - {name: IDEA, label: "IDEA:tournament=place", tournament: place}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.1"}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.05", p_f: 0.05}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.2", p_f: 0.2}
      - {name: MOEAD-IEpsilon, label: "MOEAD-IEpsilon:decay=compound", archive: true}
      - {name: MOEAD-IEpsilon, label: "MOEAD-IEpsilon:decay=polynomial", archive: true, decay: polynomial}
      - {name: MOEAD-IEpsilon, label: "MOEAD-IEpsilon:decay=geometric", archive: true, decay: geometric}
      - {name: MOEAD-IEpsilon, label: "MOEAD-IEpsilon:archive_size=300", archive: true, archive_size: 300}
