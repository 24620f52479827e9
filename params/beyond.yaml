format: 1
title: "Beyond the papers: this project's default solver"
notebook: beyond

# `extends` shares the papers' stored runs, so only the default solver's are new.
# Its `population` is the size of the front that it returns.
parts:
  fan:
    extends: fan2017#paper
    add: {name: default, archive: false}

  textbook:  # three of Fan's rivals do better with the usual tournament
    extends: fan2017#textbook

  khan:
    extends: khan2023#cf
    add: {name: default, label: "default:khan"}

  ablation:  # each variant lacks one ingredient
    extends: fan2017#paper
    runs: 5
    archive: false
    variants:
      - {name: default, label: "no relaxation", relaxation: false}
      - {name: default, label: "no refiners", refiners: false}
      - {name: default, label: "no edges", edges: false}
      - {name: default, label: "no crossover", crossover: false}
      - {name: default, label: "no momentum", momentum: false}
      - {name: default, label: "no single steps", single_steps: false}
      - {name: default, label: "no memory", memory: false}
      - {name: default, label: "no adaptation", adaptation: false}
      - {name: default, label: "no even thinning", even_thinning: false}
