"""What moved among the tables, the verdicts and the pages."""

HOMES = {
    "report.beside": ("report.tables",),
    "report.layout": ("report.tables",),
    "report.changes": ("report.sweeps",),
    "report.differences": ("report.sweeps",),
    "report.chapter": ("report.page",),
    "report.notebook_html": ("report.page",),
    "report.tables": ("_compat.tables",),
    "report.replication.claims": ("_compat.tables",),
    "report.replication.deviations": ("_compat.tables",),
    "report.replication.distance": ("report.replication.margin",),
    "report.replication.margin": ("_compat.tables",),
    "report.replication.verdicts": ("report.replication.margin",),
}
