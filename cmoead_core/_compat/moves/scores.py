"""What moved among the scores and the figures of report/."""

HOMES = {
    "report.figure_cache": ("_compat.pictures",),
    "report.plain_figure": ("report.figure",),
    "report.replication.names": ("report.names",),
    "report.results": ("report.scores",),
    "report.score_files": ("report.scores",),
    "report.selection": ("report.names",),
}
