# The protocol of the public runs in lcdp.md, which have 20 seeds.
title: MOEA/D-LCDP on LIR-CMOP and DAS-CMOP
runs: 5
evaluations: 200_000
population: 200  # the lattice of weights has 190 with three objectives
archive: true
definition: platemo
operators: [de, sbx]
settings: {weighting: divide, replacements: 2, mates: pool, sbx: clipped}
metrics: [igd_plus]

problems:
  [LIRCMOP1, LIRCMOP2, LIRCMOP3, LIRCMOP4, LIRCMOP5, LIRCMOP6, LIRCMOP7,
   LIRCMOP8, LIRCMOP9, LIRCMOP10, LIRCMOP11, LIRCMOP12, LIRCMOP13, LIRCMOP14,
   DASCMOP1, DASCMOP2, DASCMOP3, DASCMOP4, DASCMOP5, DASCMOP6, DASCMOP7, DASCMOP8, DASCMOP9]
variants: ["lcdp.py:lcdp"]
