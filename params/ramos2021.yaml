format: 1
title: "Ramos González 2021: a mixed rule with an elite"
notebook: ramos2021
group: papers
order: 3

runs: 30  # the author made 10
checkpoints: 10

# ramos2021.ipynb shows the part `printed`. It needs `paper` too, whose worst points are HV's reference point.
audit: {notebook: ramos2021-audit, parts: [readings, controls, fit]}
shown: [printed]  # so that the name Ramos means the report's rule; "paper#Ramos" is the author's code
added_settings: {CR: 0.5}  # the report's, for an algorithm that you name

# Which runs stand for each algorithm. A later entry replaces the same algorithm's earlier one.
interpretations:
  as described: [printed]  # section 2.4 of the report; ramos2021.ipynb shows these
  as coded: [paper]  # two formulas from the author's code. The report has no results, so nothing is fitted.

  # One change each to the rule as described.
  eta_base=20: [printed, "readings#Ramos:eta_base=20"]
  excess=linear: [printed, "readings#Ramos:excess=linear"]
  excess=squares: [printed, "readings#Ramos:excess=squares"]
  reach=all: [printed, "readings#Ramos:reach=all"]
  last_term=repeated: [printed, "readings#Ramos:last_term=repeated"]
  last_term=none: [printed, "readings#Ramos:last_term=none"]
  F_high=0.5: [printed, "readings#Ramos:F_high=0.5"]
  limit=0.049: [printed, "readings#Ramos:limit=0.049"]
  repair=undo: [printed, "readings#Ramos:repair=undo"]
  duplicates=keep: [printed, "readings#Ramos:duplicates=keep"]

  # Controls: an interpretation with one of the report's ideas taken out.
  as described, no penalty: ["controls#no penalty:printed"]
  as coded, no penalty: ["controls#no penalty:reconstructed"]
  as described, no limit: ["controls#no limit:printed"]
  as coded, no limit: ["controls#no limit:reconstructed"]
  reach=all, no limit: ["controls#no limit:reach=all"]
  last_term=repeated, no limit: ["controls#no limit:last_term=repeated"]
  last_term=none, no limit: ["controls#no limit:last_term=none"]

  # Other values of UN in the author's two simpler rules.
  simpler rules, UN=1: [printed, "fit#Ramos-adapt:limit=1", "fit#Ramos-thres:limit=1"]
  simpler rules, no limit: [printed, "fit#Ramos-adapt:limit=0.999", "fit#Ramos-thres:limit=0.999"]

parts:
  paper:  # as coded: the author's code, wherever it differs from the report in a formula
    variants:  # "beside" scores the last population and keeps the archive
      - &coded {name: Ramos, archive: beside, excess: linear, last_term: coded}
      - {name: Ramos-adapt, archive: beside}
      - {name: Ramos-thres, archive: beside}
      - {name: NSGA-II, eta_c: 15, crossover: 1}  # the author's values are unknown
    # n variables, N subproblems, G generations. T and UN are shares of N, rounded down.
    # The report prints none of them, so we take them from the author's repository.
    problems: &twelve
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

  printed:  # as described: section 2.4, and Deb's NSGA-II. The two simpler rules share their runs with `paper`.
    tag: printed
    problems: *twelve
    variants:
      - {name: Ramos, archive: beside}
      - {name: Ramos-adapt, archive: beside}
      - {name: Ramos-thres, archive: beside}
      - NSGA-II

  readings:  # one change each, where the report contradicts itself or the code, or is silent
    archive: beside
    problems: *twelve
    variants:
      - {name: Ramos, label: "Ramos:eta_base=20", eta_base: 20}
      - {name: Ramos, label: "Ramos:excess=linear", excess: linear}
      - {name: Ramos, label: "Ramos:excess=squares", excess: squares}
      - {name: Ramos, label: "Ramos:reach=all", reach: all}
      - {name: Ramos, label: "Ramos:last_term=repeated", last_term: repeated}
      - {name: Ramos, label: "Ramos:last_term=none", last_term: none}
      - {name: Ramos, label: "Ramos:F_high=0.5", F_high: 0.5}
      - {name: Ramos, label: "Ramos:limit=0.049", limit: 0.049}
      - {name: Ramos, label: "Ramos:repair=undo", repair: undo}
      - {name: Ramos, label: "Ramos:duplicates=keep", duplicates: keep}

  controls:  # a limit of 0.999 N is never reached.
    archive: beside
    problems: *twelve
    variants:
      - {name: Ramos, label: "no penalty:printed", reach: none}
      - {<<: *coded, label: "no penalty:reconstructed", reach: none}
      - {name: Ramos, label: "no limit:printed", limit: 0.999}
      - {<<: *coded, label: "no limit:reconstructed", limit: 0.999}
      - {name: Ramos, label: "no limit:reach=all", limit: 0.999, reach: all}
      - {name: Ramos, label: "no limit:last_term=repeated", limit: 0.999, last_term: repeated}
      - {name: Ramos, label: "no limit:last_term=none", limit: 0.999, last_term: none}

  fit:  # would another UN fit the author's stored results better?
    archive: beside
    problems: [*n4-40, *n4-100, *n16-40, *n16-100]
    variants:
      - {name: Ramos-adapt, label: "Ramos-adapt:limit=1", limit: 1}
      - {name: Ramos-thres, label: "Ramos-thres:limit=1", limit: 1}
      - {name: Ramos-adapt, label: "Ramos-adapt:limit=0.999", limit: 0.999}
      - {name: Ramos-thres, label: "Ramos-thres:limit=0.999", limit: 0.999}
