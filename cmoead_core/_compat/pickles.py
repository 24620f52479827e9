"""Classes that only the pickles of earlier releases name."""

from typing import Any

from cmoead_core.problems.user_functions import CallbackFunctions


class _Absent(CallbackFunctions):
    """Stood in for the functions of a saved result, or for those that could not be pickled."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        objectives, constraints = state["_about"]["objectives"], state["_about"]["constraints"]
        self.name_values(
            [one["name"] for one in objectives + constraints], [one["maximize"] for one in objectives]
        )
