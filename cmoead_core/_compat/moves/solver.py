"""What moved in solve/ and problems/. Pickles of results name these modules too."""

HOMES = {
    "solve.compile_notice": ("solve.optimize",),
    "solve.frame": ("solve.display",),
    "solve.job": ("solve.optimize",),
    "solve.journal_csv": ("solve.journal_format", "_support.delimited", "solve.journal_reader"),
    "solve.options": ("solve.optimize",),
    "solve.plot": ("solve.display",),
    "solve.saved_result": ("_compat.pickles",),
    "solve.told": ("solve.ask_tell",),
    "problems.callback": ("problems.user_functions",),
    "problems.compiled": ("problems.user_functions",),
    "problems.functions": ("problems.evaluation",),
    "problems.linear": ("problems.model",),
    "problems.python_functions": ("problems.user_functions",),
    "problems.suites.compiled_designs": ("problems.suites.designs",),
    "problems.suites.rays": ("problems.suites.fronts",),
    "problems.suites.sampling": ("problems.suites.fronts",),
}
