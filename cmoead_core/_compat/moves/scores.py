"""What moved among the scores and the figures of report/."""

HOMES = {
    "report.figure_cache": ("_compat.pictures",),
    "report.plain_figure": ("report.figure",),
}
