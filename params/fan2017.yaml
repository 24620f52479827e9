format: 1
title: "Fan et al. 2017: eight algorithms, two operators"
notebook: fan2017
group: papers
order: 2
audit: {notebook: fan2017-audit, parts: [printed, chosen, textbook, readings, other-problems, later-code]}
shown: [paper, archived]  # so that the name MOEAD-IEpsilon means it as the tables score it

runs: 30
evaluations: 100_000
population: 200
checkpoints: 10
definition: fan
sampling: cec2009
archive: beside  # score the last population, and also keep an archive, so that the audit can score all eight alike
operators: [sbx, de]
settings:  # for every part; each applies to the algorithms that have it
  CR: 0.9
  eta_c: 20
  replacements: 2
  mutation: bounded  # the paper does not give this one or the rest; they are MOEA/D's usual choices
  weights: lattice
  least_weight: 1e-4
  order: random

interpretations:  # which runs stand for the eight algorithms; docs/papers/fan2017.md explains each choice
  fitted: [paper, archived]  # what the paper's notebook shows
  as described: [printed]
  as described with decay=compound: [printed, "paper#MOEAD-IEpsilon"]  # compared on an archive only
  fitted with equal archives: [paper]
  fitted on fresh seeds: [chosen]
  # Each of these changes one of the fitted settings.
  ties=crowding: [fitted, textbook]
  mutant=rand: [fitted, "readings#NSGA-II:mutant=rand"]
  mutant=pair: [fitted, "readings#NSGA-II:mutant=pair"]
  tournament=place: [fitted, "readings#IDEA:tournament=place"]
  p_f=0.05: [fitted, "readings#MOEAD-SR:p_f=0.05"]
  p_f=0.2: [fitted, "readings#MOEAD-SR:p_f=0.2"]
  weights=lattice: [fitted, "readings#MOEAD-SR:weights=lattice"]
  decay=polynomial: [fitted, "readings#MOEAD-IEpsilon:decay=polynomial"]
  decay=geometric: [fitted, "readings#MOEAD-IEpsilon:decay=geometric"]
  archive_size=N: [fitted, "readings#MOEAD-IEpsilon:archive_size=N"]
  altered problems: [other-problems]
  altered problems and weighting=divide: [later-code]

parts:
  paper:  # fitted: where the paper is silent, the settings that best reproduce its tables
    settings: &fitted {ties: last, tournament: violation, p_f: 0.1, decay: compound}
    problems: &problems
      [CF1, CF2, CF3, CF4, CF5, CF6, CF7,
       {name: CF8, <<: &three {population: 300, evaluations: 150_000}, settings: {weights: farthest}},
       {name: CF9, <<: *three, settings: {weights: farthest}},
       {name: CF10, <<: *three, settings: {weights: farthest}},
       CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8, BNH, CONSTR, OSY, SRN, TNK]
    variants:
      - &atm {name: ATM, crossover: 1}
      - CMOEAD-adaptive
      - &idea {name: IDEA, crossover: 1, ties: crowding}
      - MOEAD-CDP
      - MOEAD-SR
      - &nsga2 {name: NSGA-II, crossover: 1}
      - &sp {name: SP, crossover: 1}
      - MOEAD-IEpsilon

  archived:  # the paper appears to score its own algorithm on an archive that is larger than the population
    settings: *fitted
    problems: *problems
    variants:
      - {<<: &archived {name: MOEAD-IEpsilon, archive: true, archive_size: 300}, label: "MOEAD-IEpsilon:archived"}

  # Only the audit needs the parts from here on.
  printed:  # as described: the paper's text, and each algorithm's usual settings where it is silent
    tag: printed
    problems:
      [CF1, CF2, CF3, CF4, CF5, CF6, CF7,
       {name: CF8, <<: *three}, {name: CF9, <<: *three}, {name: CF10, <<: *three},
       CTP1, CTP2, CTP3, CTP4, CTP5, CTP6, CTP7, CTP8, BNH, CONSTR, OSY, SRN, TNK]
    variants:
      - ATM
      - CMOEAD-adaptive
      - IDEA
      - MOEAD-CDP
      - MOEAD-SR
      - NSGA-II
      - SP
      - {name: MOEAD-IEpsilon, archive: true}  # it alone returns an archive, of N points, as in the authors' later code

  # The next three parts test each fitted setting against its alternatives, on seeds that chose none of them.
  chosen: &trial  # the fitted settings
    runs: 10
    first_seed: 31
    checkpoints: 1
    archive: false
    settings: *fitted
    problems: *problems
    variants:
      - {<<: *atm, label: "ATM:chosen"}
      - {<<: *nsga2, label: "NSGA-II:chosen"}
      - {<<: *sp, label: "SP:chosen"}
      - {<<: *idea, label: "IDEA:chosen"}
      - {name: MOEAD-SR, label: "MOEAD-SR:chosen"}
      - {<<: *archived, label: "MOEAD-IEpsilon:chosen"}

  textbook:  # the usual tournament
    <<: *trial
    variants:
      - {<<: *atm, label: "ATM:ties=crowding", ties: crowding}
      - {<<: *nsga2, label: "NSGA-II:ties=crowding", ties: crowding}
      - {<<: *sp, label: "SP:ties=crowding", ties: crowding}

  readings:  # the other alternatives
    <<: *trial
    variants:
      - {<<: *nsga2, label: "NSGA-II:mutant=rand", mutant: rand, operator: de}
      - {<<: *nsga2, label: "NSGA-II:mutant=pair", mutant: pair, operator: de}
      - {<<: *idea, label: "IDEA:tournament=place", tournament: place}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.05", p_f: 0.05}
      - {name: MOEAD-SR, label: "MOEAD-SR:p_f=0.2", p_f: 0.2}
      - {name: MOEAD-SR, label: "MOEAD-SR:weights=lattice", weights: lattice}
      - {<<: *archived, label: "MOEAD-IEpsilon:decay=polynomial", decay: polynomial}
      - {<<: *archived, label: "MOEAD-IEpsilon:decay=geometric", decay: geometric}
      - {<<: *archived, label: "MOEAD-IEpsilon:archive_size=N", archive_size: 0}

  other-problems:  # did MOEAD-IEpsilon solve altered problems? MOEAD-CDP is the control
    <<: *trial
    runs: 30
    problems:
      - &ctp5 {name: CTP5, label: CTP5-tall, definition: fan-tall}
      - &cf6 {name: CF6, label: CF6-rugged, definition: rugged}
      - &cf8 {name: CF8, label: CF8-plus-one, <<: *three, definition: plus-one, settings: {weights: farthest}}
      - &cf9 {<<: *cf8, name: CF9, label: CF9-plus-one}
      - &cf10 {<<: *cf8, name: CF10, label: CF10-plus-one}
    variants:
      - {<<: *archived, label: "MOEAD-IEpsilon:altered"}
      - {name: MOEAD-CDP, label: "MOEAD-CDP:altered"}

  later-code:  # the altered problems among all 23, and division by the weights, as in the authors' later code
    <<: *trial
    runs: 30
    first_seed: 2001
    problems:
      [CF1, CF2, CF3, CF4, CF5, *cf6, CF7, *cf8, *cf9, *cf10,
       CTP1, CTP2, CTP3, CTP4, *ctp5, CTP6, CTP7, CTP8, BNH, CONSTR, OSY, SRN, TNK]
    variants:
      - {<<: *archived, label: "MOEAD-IEpsilon:divide", weighting: divide, least_weight: 1e-6}
