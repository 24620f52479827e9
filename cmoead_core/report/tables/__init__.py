"""Tables of scores and of set coverage, with published values beside ours."""

from cmoead_core.report.markup import Table
from cmoead_core.report.tables.cells import (
    HEADINGS,
    NONE,
    NORMALISED,
    by_pair,
    direction,
    formatted,
    frame_table,
    note,
    number,
    reference,
    rounded,
    samples_of,
    score_entry,
    shown_name,
)
from cmoead_core.report.tables.coverage import coverage_table, format_coverage, front_of
from cmoead_core.report.tables.published import (
    BESIDE,
    LEFT_OUT,
    MARKS,
    UNSURE,
    bracketed,
    edited_note,
    edited_statistics,
    marks_note,
    published_entry,
    published_rows,
    rows_shown,
    same,
    verdict_text,
    with_published,
)
from cmoead_core.report.tables.scores import format_scores, printed, score_table
