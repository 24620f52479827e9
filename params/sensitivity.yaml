format: 1
title: "Which setting matters: the constraint rule, or the details around it?"
notebook: sensitivity
order: 7

# These runs have every rule in one loop, at its own defaults. The notebook samples settings around them.
runs: 10
evaluations: 40_000  # as Jan 2013 and Khan 2023 have on CTP
population: 200
checkpoints: 1
archive: false
settings: {CR: 1.0, replacements: 0.01, weights: lattice, least_weight: 1e-6, order: index, mutation: clipped, repair: clip}
problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8, CF1, CF2, CF3, CF4, CF5, CF6, CF7]
variants:  # TAP1 and TAP2 differ from TAP3 only in one constant
  [MOEAD-CDP, MOEAD-SR, CMOEAD-adaptive, MOEAD-IEpsilon, TDA-static, TDA-dynamic, TDA-adaptive, TAP3, TAP4, TAP5]
