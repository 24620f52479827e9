"""What `cmoead verify` repeats for a released copy of jan2013.ipynb, which has no checked cells."""

from . import claims, tables

CHECKED = (claims.verdict, claims.assumptions, tables.table_1, tables.table_2, tables.table_3)
