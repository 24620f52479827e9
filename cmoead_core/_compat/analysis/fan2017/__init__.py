"""What `cmoead verify` repeats for a released copy of fan2017.ipynb, which has no checked cells."""

from . import published, tables

CHECKED = (published.verdict, published.assumptions, tables.table_1, tables.table_2)
