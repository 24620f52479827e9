format: 1
title: "Jan, Tairan and Khanum 2013: threshold-based penalties"
notebook: jan2013

runs: 30
evaluations: 40_000
population: 200
checkpoints: 200  # every generation, for Figures 2 and 3
variants: [TDA-static, TDA-dynamic, TDA-adaptive, IDEA, NSGA-II]

parts:
  paper:  # x2 lies in [0, 1] on every problem
    definition: jan
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]

  right-bounds:  # x2 lies in [0, 10]
    definition: deb
    problems:
      - {name: CTP6, label: CTP6-deb}
      - {name: CTP8, label: CTP8-deb}

  coefficients:  # the paper does not print s1 and s2 of Eq. 5; the defaults are 0.01 and 20
    definition: jan
    checkpoints: 20
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP7]
    variants:
      - {name: TDA-static, label: "TDA-static:s1=1", s1: 1}
      - {name: TDA-static, label: "TDA-static:s2=1", s2: 1}

  multimodal:  # IDEA and NSGA-II are quoted from a study whose CTP definition is unconfirmed
    definition: fan
    checkpoints: 20
    problems:
      - {name: CTP2, label: CTP2-fan}
      - {name: CTP7, label: CTP7-fan}
    variants: [IDEA, NSGA-II]
