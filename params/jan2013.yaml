format: 1
title: "Jan, Tairan and Khanum 2013: threshold-based penalties"
notebook: jan2013
group: papers
order: 1

runs: 30
first_seed: 31  # the fitted settings were found on seeds 1-30
evaluations: 40_000
population: 200
checkpoints: 100
definition: jan  # x2 lies in [0, 1] on every problem
variants:
  [TDA-static, TDA-dynamic, TDA-adaptive, {name: IDEA, eta_c: 15}, {name: NSGA-II, eta_c: 15}]

# The paper's tables and figures need only the parts `paper` and `quoted`.
audit:
  notebook: jan2013-audit
  parts: [right-bounds, printed, multimodal, harder, readings, shifted, unshifted, coefficients, sensitivity]
shown: [paper, quoted]
added_settings: {CR: 1.0, replacements: 0.01, weights: farthest, mutation: clipped}  # for an algorithm that you name

# Which runs stand for each algorithm. A later entry replaces the same algorithm's earlier one.
interpretations:
  fitted: [paper, quoted]  # our inference of what the authors ran; jan2013.ipynb shows these
  as described: [printed]  # the paper's text, and where that is silent, the sources that it cites
  same problems: [paper, right-bounds]  # the fitted penalties, with IDEA and NSGA-II on two variables too

  # Every pairing of `repair` and `at_zero`.
  anywhere, free: [printed]
  anywhere, reject: [printed, "readings#TDA-adaptive:anywhere+reject"]
  clip, free:
    [paper, "readings#TDA-static:clip", "readings#TDA-dynamic:clip", "readings#TDA-adaptive:clip+free"]
  clip, reject: ["clip, free", "readings#TDA-adaptive:clip+reject"]
  between, free: [paper, "readings#TDA-adaptive:between+free"]
  between, reject: [paper]

  # The same pairings with shifted weights, and the fitted one with the paper's weights on those seeds.
  shifted, anywhere, free:
    ["shifted#TDA-static:shifted+anywhere", "shifted#TDA-dynamic:shifted+anywhere",
     "shifted#TDA-adaptive:shifted+anywhere+free"]
  shifted, anywhere, reject: ["shifted, anywhere, free", "shifted#TDA-adaptive:shifted+anywhere+reject"]
  shifted, clip, free:
    ["shifted#TDA-static:shifted+clip", "shifted#TDA-dynamic:shifted+clip",
     "shifted#TDA-adaptive:shifted+clip+free"]
  shifted, clip, reject: ["shifted, clip, free", "shifted#TDA-adaptive:shifted+clip+reject"]
  shifted, between, free:
    ["shifted#TDA-static:shifted+between", "shifted#TDA-dynamic:shifted+between",
     "shifted#TDA-adaptive:shifted+between+free"]
  shifted, between, reject: ["shifted, between, free", "shifted#TDA-adaptive:shifted+between+reject"]
  fitted, fresh seeds: [unshifted]

  # Controls, and other problems behind the quoted IDEA and NSGA-II.
  shifted weights: [paper, "shifted, between, reject"]
  with no penalty: ["readings#TDA-static:clip", "readings#MOEAD-CDP"]
  four variables: [multimodal]
  ten variables: [harder, quoted]

parts:
  paper:  # the penalties with the fitted settings, and their rivals on the same problems
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]
    settings: &fitted {repair: between, at_zero: reject}

  right-bounds:  # x2 lies in [0, 10], as in Deb's code
    problems:
      - &ctp6 {name: CTP6, label: CTP6-deb, definition: deb}
      - &ctp8 {name: CTP8, label: CTP8-deb, definition: deb}
    settings: *fitted

  printed:  # as described: every setting at its default, and Deb's bounds
    tag: printed
    problems: [CTP1, CTP2, CTP3, CTP4, CTP5, *ctp6, CTP7, *ctp8]

  quoted: &quoted  # the paper copies the rivals' values from another study; a ten-variable CTP fits them best
    tag: rastrigin
    definition: rastrigin
    checkpoints: 1
    problems: [CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8]
    variants: [{name: IDEA, eta_c: 15}, {name: NSGA-II, eta_c: 15}]

  multimodal: {<<: *quoted, tag: fan, definition: fan}  # the other candidate for those problems: four variables

  harder:  # the static penalty on the ten-variable problems
    <<: *quoted
    runs: 10
    problems: [CTP2, CTP3, CTP4, CTP5, CTP7]
    variants: [{name: TDA-static, repair: between}]

  readings:  # the other pairings of `repair` and `at_zero`, and the same loop with no penalty
    checkpoints: 1
    problems: &solved [CTP1, CTP2, CTP3, CTP4, CTP5, CTP7]
    variants:
      - {name: TDA-adaptive, label: "TDA-adaptive:anywhere+reject", at_zero: reject}
      - {name: TDA-adaptive, label: "TDA-adaptive:between+free", repair: between}
      - {name: TDA-static, label: "TDA-static:clip", repair: clip}
      - {name: TDA-dynamic, label: "TDA-dynamic:clip", repair: clip}
      - {name: TDA-adaptive, label: "TDA-adaptive:clip+free", repair: clip}
      - {name: TDA-adaptive, label: "TDA-adaptive:clip+reject", repair: clip, at_zero: reject}
      - {name: MOEAD-CDP, weights: farthest, mutation: clipped}

  shifted:  # a hypothesis, against section IV-B: evenly spaced weights that lack (0, 1)
    first_seed: 301  # it was found on seeds 101-130 and 201-220
    checkpoints: 1
    problems: *solved
    settings: {weights: shifted}
    variants:
      - {name: TDA-static, label: "TDA-static:shifted+anywhere", repair: anywhere}
      - {name: TDA-dynamic, label: "TDA-dynamic:shifted+anywhere", repair: anywhere}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+anywhere+free", repair: anywhere}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+anywhere+reject", repair: anywhere, at_zero: reject}
      - {name: TDA-static, label: "TDA-static:shifted+clip", repair: clip}
      - {name: TDA-dynamic, label: "TDA-dynamic:shifted+clip", repair: clip}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+clip+free", repair: clip}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+clip+reject", repair: clip, at_zero: reject}
      - {name: TDA-static, label: "TDA-static:shifted+between", repair: between}
      - {name: TDA-dynamic, label: "TDA-dynamic:shifted+between", repair: between}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+between+free", repair: between}
      - {name: TDA-adaptive, label: "TDA-adaptive:shifted+between+reject", repair: between, at_zero: reject}

  unshifted:  # its control: the fitted settings and the paper's weights, on the same seeds
    tag: fresh
    first_seed: 301
    checkpoints: 1
    problems: *solved
    settings: *fitted
    variants: [TDA-static, TDA-dynamic, TDA-adaptive]

  coefficients:  # the paper does not print s1 and s2 of Eq. 5; the defaults are 0.01 and 20
    runs: 10
    checkpoints: 1
    problems: *solved
    settings: {repair: between}
    variants:
      - {name: TDA-static, label: "TDA-static:s1=1", s1: 1}
      - {name: TDA-static, label: "TDA-static:s2=1", s2: 1}

  sensitivity:  # the study that the paper names as its next step
    runs: 10
    checkpoints: 1
    problems: [CTP1, CTP4]
    settings: *fitted
    variants:
      - {name: TDA-static, label: "TDA-static:s2=2", s2: 2}
      - {name: TDA-static, label: "TDA-static:s2=5", s2: 5}
      - {name: TDA-static, label: "TDA-static:s2=100", s2: 100}
      - {name: TDA-static, label: "TDA-static:F=0.2", F: 0.2}
      - {name: TDA-adaptive, label: "TDA-adaptive:F=0.2", F: 0.2}
      - {name: TDA-static, label: "TDA-static:F=0.9", F: 0.9}
      - {name: TDA-adaptive, label: "TDA-adaptive:F=0.9", F: 0.9}
      - {name: TDA-static, label: "TDA-static:CR=0.5", CR: 0.5}
      - {name: TDA-adaptive, label: "TDA-adaptive:CR=0.5", CR: 0.5}
      - {name: TDA-static, label: "TDA-static:neighbours=0.03", neighbours: 0.03}
      - {name: TDA-adaptive, label: "TDA-adaptive:neighbours=0.03", neighbours: 0.03}
      - {name: TDA-static, label: "TDA-static:neighbours=0.3", neighbours: 0.3}
      - {name: TDA-adaptive, label: "TDA-adaptive:neighbours=0.3", neighbours: 0.3}
      - {name: TDA-static, label: "TDA-static:replacements=0.05", replacements: 0.05}
      - {name: TDA-adaptive, label: "TDA-adaptive:replacements=0.05", replacements: 0.05}
      - {name: TDA-static, label: "TDA-static:replacements=0.2", replacements: 0.2}
      - {name: TDA-adaptive, label: "TDA-adaptive:replacements=0.2", replacements: 0.2}
      - {name: TDA-static, label: "TDA-static:delta=0.5", delta: 0.5}
      - {name: TDA-adaptive, label: "TDA-adaptive:delta=0.5", delta: 0.5}
      - {name: TDA-static, label: "TDA-static:delta=1", delta: 1}
      - {name: TDA-adaptive, label: "TDA-adaptive:delta=1", delta: 1}
