"""The paper's algorithms and problems, by our names and by its own."""

TDA = STATIC, DYNAMIC, ADAPTIVE = ["TDA-static", "TDA-dynamic", "TDA-adaptive"]
RIVALS = ["IDEA", "NSGA-II"]

EQUATIONS = {STATIC: "Eq. 5", DYNAMIC: "Eq. 7", ADAPTIVE: "Eq. 8"}  # in Table I
# In the figures.
LABELS = {
    STATIC: "Eq. 5 (static)",
    DYNAMIC: "Eq. 7 (dynamic)",
    ADAPTIVE: "Eq. 8 (adaptive)",
}
INITIALS = {STATIC: "S", DYNAMIC: "D", ADAPTIVE: "A"}  # in Table II
JZ = {STATIC: "JZ1", DYNAMIC: "JZ2", ADAPTIVE: "JZ3"}  # in Table III

CTP = [f"CTP{k}" for k in range(1, 9)]
SOLVED = ["CTP1", "CTP2", "CTP3", "CTP4", "CTP5", "CTP7"]  # where the paper finds feasible points
COMPARED = SOLVED[1:]  # where it claims to do better than IDEA and NSGA-II
BANDED = ["CTP6", "CTP8"]  # where it finds none
WIDE = ["CTP6-deb", "CTP8-deb"]  # those two with x2 in [0, 10], as in Deb's code
