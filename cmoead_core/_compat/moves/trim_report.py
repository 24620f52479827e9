"""What moved among the pages and the pictures of agreement."""

HOMES = {
    "report.page": ("_compat.tables",),
    "report.replication.deviations": ("report.replication.agreement",),
}
