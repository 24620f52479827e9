"""What the notebooks no longer use, now that they run the rules that they show."""

HOMES = {"report.rule_checks": ("_compat.rule_checks",)}
