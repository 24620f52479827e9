format: 1
title: "Khan et al. 2023: adaptive penalties with a near-feasibility threshold"
notebook: khan2023

runs: 30

parts:
  ctp: &ctp
    evaluations: 40_000
    population: 200
    checkpoints: 50
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]
    variants: [NSGA-II, IDEA, MOEAD-SR, MOEAD-CDP, TAP1, TAP2, TAP3, TAP4, TAP5]

  ctp-quoted:  # the bounds of the study from which the paper quotes SR and CDP
    <<: *ctp
    definition: jan
    problems:
      - {name: CTP6, label: CTP6-jan}
      - {name: CTP8, label: CTP8-jan}
    variants: [MOEAD-SR, MOEAD-CDP]

  cf: &cf
    evaluations: 300_000
    population: 600
    checkpoints: 20
    hypervolume: normalised  # as PlatEMO computes it
    front_points: 10_000
    problems:
      [CF1, CF2, CF3, CF4, CF5, CF6, CF7,
       {name: CF8, population: 1000}, {name: CF9, population: 1000}, {name: CF10, population: 1000}]
    variants: [ANSGA-III, BiCo, CMOEAD-PBI, CAEAD, CCMO, CMOEA-MS, ToP, TAP1, TAP2, TAP3, TAP4, TAP5]

  cf-control:  # is it the penalty or the operator?
    <<: *cf
    variants:
      - {name: MOEAD-CDP, CR: 0.95, weights: lattice}
      - {name: TAP3, label: "TAP3:sbx", operator: sbx}

  cf-mended:
    <<: *cf
    tag: mended
    variants: [BiCo, ToP]
    settings: {mended: true}
