"""What moved in study/ and workflow/."""

HOMES = {
    "moved": ("_compat.imports", "_compat.moves.earlier"),
    "study.analysis": ("study.project",),
    "study.backlog": ("study.workers",),
    "study.cluster": ("study.workers",),
    "study.forecast": ("study.batches",),
    "study.interpretations": ("study.plan",),
    "workflow.comparison": ("workflow.notebook_api",),
    "workflow.saved_notebook": ("workflow.parameter_cell",),
    "workflow.verify_runs": ("study.workers",),
    "study.user_modules": ("study.user_code",),
    "workflow.verify_tables": ("workflow.verify",),
    "study.run_code": ("study.cells",),
    "workflow.notebook_api": ("_support.notebook",),
}
RENAMED = {"workflow.repeating": {"fresh_runs": "runs_needed", "repeat": "fresh_runs"}}
