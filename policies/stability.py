"""The errors for a policy without a long run. `growth` and `shortcuts.drift` look for one."""

from hitting import HittingError
from policies.policy import Policy

ESTIMATE_IT = "give a tolerance, such as 0.005, to simulate it"  # the way out of a size limit


class Unstable(HittingError):
    """A policy without a long run: it never orders or never stops, or it drifts away."""


class Growing(Unstable):
    """A system that a probe has found to grow without bound. Finding that takes a second."""


def never_orders(policy: Policy) -> Unstable:
    """The error for a trigger that stops firing."""
    return Unstable(
        f"{policy!r} never orders, or sooner or later stops ordering, so it has no cycle; "
        "use a trigger that fires at the low positions that the item can reach"
    )
