format: 1
title: "Ramos González 2021: a mixed rule with an elite"
notebook: ramos2021

runs: 30  # the author made 10
checkpoints: 10

parts:
  paper:
    variants:  # "beside" scores the last population and keeps the archive
      - {name: Ramos, archive: beside}
      - {name: Ramos-adapt, archive: beside}
      - {name: Ramos-thres, archive: beside}
      - NSGA-II
    problems:  # n variables, N subproblems, G generations; T and UN are shares of N, rounded down
      - &n4-40 {<<: &n4 {name: CF6, n_var: 4, settings: {neighbours: 0.10, limit: 0.03}},
               label: CF6-n4-N40-G100, population: 40, evaluations: 4_000}
      - {<<: *n4, label: CF6-n4-N80-G50, population: 80, evaluations: 4_000}
      - {<<: *n4, label: CF6-n4-N100-G40, population: 100, evaluations: 4_000}
      - {<<: *n4, label: CF6-n4-N40-G250, population: 40, evaluations: 10_000}
      - &n4-100 {<<: *n4, label: CF6-n4-N100-G100, population: 100, evaluations: 10_000}
      - {<<: *n4, label: CF6-n4-N200-G50, population: 200, evaluations: 10_000}
      - &n16-40 {<<: &n16 {name: CF6, n_var: 16, settings: {neighbours: 0.12, limit: 0.02}},
                label: CF6-n16-N40-G100, population: 40, evaluations: 4_000}
      - {<<: *n16, label: CF6-n16-N80-G50, population: 80, evaluations: 4_000}
      - {<<: *n16, label: CF6-n16-N100-G40, population: 100, evaluations: 4_000}
      - {<<: *n16, label: CF6-n16-N40-G250, population: 40, evaluations: 10_000}
      - &n16-100 {<<: *n16, label: CF6-n16-N100-G100, population: 100, evaluations: 10_000}
      - {<<: *n16, label: CF6-n16-N200-G50, population: 200, evaluations: 10_000}

  readings:  # where the report contradicts itself or its code
    archive: beside
    problems: [*n4-40, *n4-100, *n16-40, *n16-100]
    variants:
      - {name: Ramos, label: "Ramos:eta_base=20", eta_base: 20}
      - {name: Ramos, label: "Ramos:excess=printed", excess: printed}
      - {name: Ramos, label: "Ramos:excess=squares", excess: squares}
      - {name: Ramos, label: "Ramos:reach=all", reach: all}
      - {name: Ramos, label: "Ramos:last_term=scaled", last_term: scaled}
      - {name: Ramos, label: "Ramos:last_term=repeated", last_term: repeated}
      - {name: Ramos, label: "Ramos:last_term=none", last_term: none}
      - {name: Ramos, label: "Ramos:repair=undo", repair: undo}
      - {name: Ramos, label: "Ramos:duplicates=keep", duplicates: keep}
