"""The algorithms, and the interpretations that the params file declares."""

RAMOS, NSGA2 = "Ramos", "NSGA-II"
CODED = ["Ramos-adapt", "Ramos-thres"]  # the two simpler rules in the author's code

DESCRIBED, AS_CODED = "as described", "as coded"
# Changes to the penalty alone.
OF_THE_PENALTY = [
    "eta_base=20",
    "excess=linear",
    "excess=squares",
    "reach=all",
]
INTERPRETATIONS = [
    DESCRIBED,
    AS_CODED,
    *OF_THE_PENALTY,
    "last_term=repeated",
    "last_term=none",
    "F_high=0.5",
    "limit=0.049",
    "repair=undo",
    "duplicates=keep",
]
