"""The core: two loops, and what they are given. Start reading here.

1. `run.py`: the budget and the random numbers of one run. Every evaluation is charged there.
2. `moead.py`: the MOEA/D loop. Its replacement rule is a part, and `replacement.py` is what a rule sees.
3. `generational.py`: the loop of NSGA-II. Its survival step is a part.
4. `algorithm.py`: how a loop, a part and some settings become an algorithm with a name.

The loops call `variation.py` (mating, and the settings of DE, SBX and mutation), `weights.py` and
`aggregation.py`. Some algorithms also use `archive.py`.
For a whole algorithm on one screen, see `algorithms/decomposition/moead_cdp.py`.

Notation, as in the papers and pymoo. A row is a point, and all objectives are minimised.

    X   variables                       W   weight vectors
    F   objectives                      B   neighbourhoods
    C   each constraint's violation     z   ideal point
    CV  total violation, 0 if feasible  g   aggregation value

In a function's arguments, `s` is an algorithm's settings (in a rule, the subproblems), `v` a `Variation`, and
`rng` the state of the random numbers. `@kernel`, `@noalloc` and `@inline` compile a function with numba.
"""
