"""What moved in study/ and workflow/."""

HOMES = {
    "moved": ("_compat.imports", "_compat.moves.earlier"),
}
