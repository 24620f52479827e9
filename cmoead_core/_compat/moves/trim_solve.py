"""Further moves in solve/."""

HOMES = {
    "solve.journal_reader": ("solve.journal",),
    "solve.parcel": ("solve.workers",),
}
