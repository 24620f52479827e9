format: 1
title: "Khan et al. 2023: adaptive penalties with a near-feasibility threshold"
notebook: khan2023
group: papers
order: 4

runs: 30
added_settings: {CR: 0.95, replacements: 0.01, mutation: clipped}  # the paper's, for an algorithm that you name

parts:
  # The paper's tables and figures need only these two parts. Both follow its text, and nothing in them is
  # fitted to its results. A setting that is not named has the algorithm's default, which is the paper's value.
  paper-ctp: &ctp
    evaluations: 40_000
    population: 200
    checkpoints: 50
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]
    variants: [NSGA-II, IDEA, MOEAD-SR, MOEAD-CDP, TAP1, TAP2, TAP3, TAP4, TAP5]
    settings: {weights: farthest}

  paper-cf: &cf
    evaluations: 300_000
    population: 600
    checkpoints: 20
    hypervolume: normalised  # as PlatEMO computes it
    front_points: 10_000
    problems:
      [CF1, CF2, CF3, CF4, CF5, CF6, CF7,
       {name: CF8, population: 1000}, {name: CF9, population: 1000}, {name: CF10, population: 1000}]
    variants: [ANSGA-III, BiCo, CMOEAD-PBI, CAEAD, CCMO, CMOEA-MS, ToP, TAP1, TAP2, TAP3, TAP4, TAP5]

  # All that follows is the audit's. A run that several parts share is computed once.

  # The same two with the settings that fit the published tables best.
  ctp:
    <<: *ctp
    variants:
      - {name: NSGA-II, eta_c: 15, crossover: 1}
      - {name: IDEA, eta_c: 15, crossover: 1}
      - {name: MOEAD-SR, p_f: 0.2}
      - MOEAD-CDP
      - TAP1
      - TAP2
      - TAP3
      - TAP4
      - TAP5

  cf:
    <<: *cf
    settings: {gap: own-weights, threshold: member}

  # The algorithms that the fit changes, as the paper describes them.
  printed-ctp:
    <<: *ctp
    tag: printed
    variants: [NSGA-II, IDEA, MOEAD-SR]

  printed-cf:
    <<: *cf
    tag: printed
    variants: &tap [TAP1, TAP2, TAP3, TAP4, TAP5]

  # Is TAP's lead due to its penalty or to its operator? MOEAD-CDP is TAP's loop with no penalty.
  cf-control:
    <<: *cf
    variants:
      - {name: MOEAD-CDP, CR: 0.95, weights: lattice}
      - {name: TAP3, label: "TAP3:sbx", operator: sbx}
    settings: {gap: own-weights, threshold: member}

  printed-control:
    <<: *cf
    variants: [{name: TAP3, label: "TAP3:printed:sbx", operator: sbx}]

  # BiCo and ToP with PlatEMO's apparent bugs fixed.
  cf-mended:
    <<: *cf
    tag: mended
    variants: [BiCo, ToP]
    settings: {mended: true}

  # The paper copies Table 1's rivals from other studies. What did those run?
  ctp-quoted:  # the bounds that Jan 2013 seems to use, which leave no feasible point
    <<: *ctp
    definition: jan
    problems:
      - {name: CTP6, label: CTP6-jan}
      - {name: CTP8, label: CTP8-jan}
    variants: [{name: MOEAD-SR, p_f: 0.2}, MOEAD-CDP]

  ctp-rastrigin:  # ten variables and many local fronts. Seeds 1-30 suggested it, so these are others.
    <<: *ctp
    definition: rastrigin
    checkpoints: 1
    first_seed: 31
    tag: rastrigin
    problems: [CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]
    variants: [{name: NSGA-II, eta_c: 15}, {name: IDEA, eta_c: 15}]

  ctp-p_f:
    <<: *ctp
    variants:
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.1", p_f: 0.1}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.45", p_f: 0.45}

  ctp-shifted:  # evenly spaced weights that lack (0, 1), as in the audit of Jan 2013
    <<: *ctp
    checkpoints: 1
    first_seed: 301
    tag: shifted
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP7]
    variants: [MOEAD-CDP]
    settings: {weights: shifted}

  # Interpretations of Eqs. 5-8, each named gap/threshold.
  ctp-1: &ctp-ten-seeds
    <<: *ctp
    runs: 10
    variants: *tap
    tag: whole-run/own
  ctp-2: {<<: *ctp-ten-seeds, tag: own-weights/member, settings: {weights: farthest, gap: own-weights, threshold: member}}
  ctp-3: {<<: *ctp-ten-seeds, tag: own-weights/own, settings: {weights: farthest, gap: own-weights, threshold: own}}
  ctp-4: {<<: *ctp-ten-seeds, tag: own-weights/mean, settings: {weights: farthest, gap: own-weights, threshold: mean}}
  ctp-5: {<<: *ctp-ten-seeds, tag: child-weight/own, settings: {weights: farthest, gap: child-weight, threshold: own}}

  cf-1: &cf-ten-seeds
    <<: *cf
    runs: 10
    variants: *tap
    tag: own-weights/member
    settings: {gap: own-weights, threshold: member}
  cf-2:
    <<: *cf-ten-seeds
    tag: own-weights/own
    settings: {gap: own-weights, threshold: own}
    # TAP4 and TAP5 never read `threshold`, so one value of it lets the parts share their runs.
    variants: &three [TAP1, TAP2, TAP3, {name: TAP4, threshold: member}, {name: TAP5, threshold: member}]
  cf-3: {<<: *cf-ten-seeds, tag: own-weights/mean, settings: {gap: own-weights, threshold: mean}, variants: *three}
  cf-4: {<<: *cf-ten-seeds, tag: child-weight/own, settings: {gap: child-weight, threshold: own}}
  cf-5: {<<: *cf-ten-seeds, tag: whole-run/own, settings: {gap: whole-run, threshold: own}}

  # Hypotheses that contradict the paper's text.

  # A variable that leaves its bounds is drawn again, where the paper clips it.
  ctp-6: {<<: *ctp, variants: *tap, tag: repair=between, settings: {weights: farthest, repair: between}}
  ctp-7: {<<: *ctp, variants: *tap, tag: repair=anywhere, settings: {weights: farthest, repair: anywhere}}

  # Parents and replacements always come from the neighbourhood, where the paper has δ = 0.9.
  cf-6: {<<: *cf, variants: *tap, tag: delta=1, settings: {gap: own-weights, threshold: member, delta: 1}}

  # No mutation, where the paper has p_m = 1/n. These seeds played no part in finding the hypothesis.
  no-mutation: &no-mutation
    <<: *ctp
    first_seed: 301
    tag: mutations=0
    variants: [MOEAD-CDP, TAP1, TAP2, TAP3, TAP4, TAP5]
    settings: {mutations: 0, weights: farthest}
  no-mutation-2:
    <<: *no-mutation
    tag: mutations=0:own-weights/member
    variants: *tap
    settings: {mutations: 0, weights: farthest, gap: own-weights, threshold: member}
  no-mutation-3:
    <<: *no-mutation
    tag: mutations=0:own-weights/own
    variants: *three
    settings: {mutations: 0, weights: farthest, gap: own-weights, threshold: own}
  no-mutation-4:
    <<: *no-mutation
    tag: mutations=0:own-weights/mean
    variants: *three
    settings: {mutations: 0, weights: farthest, gap: own-weights, threshold: mean}
  no-mutation-5:
    <<: *no-mutation
    tag: mutations=0:child-weight/own
    variants: *tap
    settings: {mutations: 0, weights: farthest, gap: child-weight, threshold: own}

# The authors wrote one program for CTP and another for CF, so each suite has its own interpretations.
interpretations:
  CTP as described: [ctp, printed-ctp]
  CTP fitted: [ctp, ctp-rastrigin]
  CTP own-weights/member: [CTP as described, ctp-2]
  CTP own-weights/own: [CTP as described, ctp-3]
  CTP own-weights/mean: [CTP as described, ctp-4]
  CTP child-weight/own: [CTP as described, ctp-5]
  CTP repair=between: [CTP as described, ctp-6]
  CTP repair=anywhere: [CTP as described, ctp-7]
  CTP no mutation: [CTP as described, no-mutation]
  CTP no mutation, own-weights/member: [CTP no mutation, no-mutation-2]
  CTP no mutation, own-weights/own: [CTP no mutation, no-mutation-3]
  CTP no mutation, own-weights/mean: [CTP no mutation, no-mutation-4]
  CTP no mutation, child-weight/own: [CTP no mutation, no-mutation-5]
  CTP eta_c=15: [ctp]
  CTP p_f=0.1: [ctp, "ctp-p_f#MOEAD-SR:p_f=0.1"]
  CTP p_f=0.45: [ctp, "ctp-p_f#MOEAD-SR:p_f=0.45"]
  CTP shifted weights: [ctp-shifted]

  CF fitted: [cf, "cf-control#MOEAD-CDP"]
  CF as described: [CF fitted, printed-cf]
  CF own-weights/own: [CF fitted, cf-2]
  CF own-weights/mean: [CF fitted, cf-3]
  CF child-weight/own: [CF fitted, cf-4]
  CF delta=1: [CF fitted, cf-6]
  CF rivals' bugs fixed: [CF as described, cf-mended]
  CF as described, SBX: [CF as described, printed-control]
  CF fitted, SBX: [CF fitted, "cf-control#TAP3:sbx"]

audit:
  notebook: khan2023-audit
  parts:
    [ctp, cf, printed-ctp, printed-cf, cf-control, printed-control, cf-mended,
     ctp-quoted, ctp-rastrigin, ctp-p_f, ctp-shifted,
     ctp-1, ctp-2, ctp-3, ctp-4, ctp-5, ctp-6, ctp-7, cf-1, cf-2, cf-3, cf-4, cf-5, cf-6,
     no-mutation, no-mutation-2, no-mutation-3, no-mutation-4, no-mutation-5]
