format: 1
title: "Outlook: what the papers left for the future"
notebook: outlook
order: 6

# To stay under half the processor time of Khan 2023, this takes 10 seeds (30 where the competition asks
# for them), every second problem of the newer suites, and two each of the TAP and TDA variants.
runs: 10
evaluations: 100_000
population: 100
checkpoints: 10

interpretations:
  clipping: [suites-clip, "suites#MOEAD-CDP", "suites#NSGA-II", "suites#CCMO", "suites#PPS", "suites#IMTCMO"]
  as in PlatEMO: [suites-pps, "cf#PPS:platemo", "suites#IMTCMO", "cf#IMTCMO"]
  CF: [cf]

parts:
  # Question 1: the protocol of CEC 2009. The notebook thins each result to 100 points.
  cec2009: &cec
    runs: 30
    evaluations: 300_000
    population: 200
    sampling: cec2009
    problems: &cf [CF1, CF2, CF3, CF4, CF5, CF6, CF7]
    variants: [TDA-static, TDA-dynamic, TDA-adaptive]

  cec2009-600:  # the population of Khan 2023, since the competition leaves it free
    <<: *cec
    runs: 10
    population: 600
    tag: N=600

  cec2009-clip:  # as described, TDA redraws a variable that leaves its bounds; the other MOEA/Ds clip it
    <<: *cec
    runs: 10
    tag: clip
    settings: {repair: clip}

  cec2009-default:
    <<: *cec
    runs: 10
    population: 100
    # Its population is the size of its front. Its model is off, as in beyond.yaml.
    variants: [&default {name: default, archive: false, surrogate: never}]

  # Questions 2 to 4. The published means were made with PlatEMO's problems, at this budget.
  suites: &suites
    definition: platemo
    archive: beside
    problems:
      [MW2, MW4, MW6, MW8, MW10, MW12, MW14,
       LIRCMOP2, LIRCMOP4, LIRCMOP6, LIRCMOP8, LIRCMOP10, LIRCMOP12, LIRCMOP14,
       DASCMOP2, DASCMOP4, DASCMOP6, DASCMOP8]
    variants: &everyone
      - TAP3
      - TAP4
      - TDA-static
      - TDA-adaptive
      - {name: MOEAD-IEpsilon, archive: true}
      - MOEAD-CDP
      - NSGA-II
      - CCMO
      - {name: PPS, archive: true}
      - IMTCMO
      - NSGA-II-TAP
      - {name: NSGA-II-TAP, label: "NSGA-II-TAP:range", threshold: range}
      - {name: NSGA-II-TAP, label: "NSGA-II-TAP:own", threshold: own}
      - *default

  designs:
    evaluations: 20_000
    problems: [TwoBarTruss, WeldedBeam, DiscBrake, SpeedReducer, PressureVessel, CarSideImpact]
    variants: *everyone

  suites-clip:
    <<: *suites
    tag: clip
    variants: [TDA-static, TDA-adaptive]
    settings: {repair: clip}

  # The newer rivals beside their published means.
  suites-pps:
    <<: *suites
    variants:
      - &platemo-pps
        {name: PPS, label: "PPS:platemo", archive: true, stalled: 0.1, lag: 19, tau: 0.05, t_c: 0.9,
         ideal: all-time, weighting: multiply, order: index, eager: true}

  cf:
    problems: *cf
    variants: [*platemo-pps, IMTCMO, *default]

  pps2019:  # the protocol of Fan et al. 2019, on the authors' problems
    evaluations: 300_000
    population: 300
    problems:
      [LIRCMOP1, LIRCMOP2, LIRCMOP3, LIRCMOP4, LIRCMOP5, LIRCMOP6, LIRCMOP7,
       LIRCMOP8, LIRCMOP9, LIRCMOP10, LIRCMOP11, LIRCMOP12, LIRCMOP13, LIRCMOP14]
    variants: [PPS, *default]
