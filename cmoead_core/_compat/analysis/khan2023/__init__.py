"""What released copies of khan2023.ipynb call, and today's makes in its cells."""

from . import claims, tables

CHECKED = (
    claims.verdict,
    claims.assumptions,
    tables.table_1,
    tables.table_2,
    tables.table_3,
    tables.table_4,
    tables.table_5,
    tables.table_6,
)
