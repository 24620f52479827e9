format: 1
title: "Beyond the papers: this project's default solver"
notebook: beyond
order: 5

interpretations:  # the default solver beside each set of rivals
  Fan as described: ["fan#default", textbook]
  Fan fitted: [fan]
  Khan fitted: [khan]
  Khan as described: [khan, khan-printed]
  Khan with bugs fixed: [Khan as described, khan-mended]

# `extends` shares the papers' stored runs, so only the default solver's are new.
# Its `population` is the size of the front that it returns.
# Its model is off: at these budgets that would choose about 1% of the points, and take most of a quick run's time.
parts:
  fan:  # Fan's eight algorithms, with the settings that we fitted to that paper's tables
    extends: fan2017#paper
    add: {name: default, archive: false, surrogate: never}

  textbook:  # the same, as that paper describes them
    extends: fan2017#printed

  khan:  # Khan's twelve algorithms, with TAP as we fitted it
    extends: khan2023#cf
    add: {name: default, label: "default:khan", surrogate: never}

  khan-printed:  # TAP as its paper describes it
    extends: khan2023#printed-cf

  khan-mended:  # BiCo and ToP with PlatEMO's apparent bugs fixed
    extends: khan2023#cf-mended

  ablation:  # each variant lacks one ingredient
    extends: fan2017#paper
    runs: 3
    checkpoints: 1
    archive: false
    settings: {surrogate: never}
    variants:
      - {name: default, label: "no relaxation", relaxation: false}
      - {name: default, label: "no refiners", refiners: false}
      - {name: default, label: "no strategy", strategy: false}
      - {name: default, label: "no edges", edges: false}
      - {name: default, label: "no crossover", crossover: false}
      - {name: default, label: "no momentum", momentum: false}
      - {name: default, label: "no single steps", single_steps: false}
      - {name: default, label: "no memory", memory: false}
      - {name: default, label: "no adaptation", adaptation: false}
      - {name: default, label: "no even thinning", even_thinning: false}
