"""One policy's measures to within a tolerance: simulate until they have settled and are precise."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from hitting.errors import TooLarge
from policies.composing import clock_of, is_never
from policies.estimates.in_lanes import InLanes
from policies.estimates.one_by_one import OneByOne
from policies.estimates.samples import (
    LONGEST_STREAM,
    Sample,
    Simulator,
    Size,
    cost_of,
    sample,
    service_of,
    standard_error,
)
from policies.item import Item, first_position
from policies.period import as_system
from policies.policy import Policy, sees_inside
from policies.results import BY_SIMULATION, Evaluation, PerPeriod, evaluation_of
from policies.stability import Unstable, never_orders
from policies.system import System

STREAMS = 128  # at the least
AMPLE = Size(512, 4000)  # past these streams, the periods grow as well, up to these
NORMAL_POINT = 2.0  # for 95%, with as many streams as that
AIM = 0.85  # the share of the tolerance that half the interval may take
FADING = 0.04  # the share of it that is allowed for what the window leaves of the cycles
CYCLES = 20  # in a stream, at the least
MAX_LENGTHENINGS = 8  # of the periods, for lack of settling


def simulator_of(item: Item | System[Any], policy: Policy, start: Any) -> Simulator:
    """In lanes where the policy can see all that it needs in those."""
    if isinstance(item, Item) and (type(item.lead_time) is int or not sees_inside(policy)):
        return InLanes(item, first_position(item.shortage, start))
    return OneByOne(as_system(item, start))


def service_error(target: float) -> float:
    """The standard error with which a service level is told from its target."""
    return max(min(0.0005, (1 - target) / 40), 1e-6)


def estimate(
    simulator: Simulator, policy: Policy, tolerance: float, targets: Collection[tuple[str, float]]
) -> Evaluation:
    """A measure that has a target is precise enough to be told from that."""
    least = simulator.least
    periods = max(2 * least.periods, 4 * clock_of(policy.trigger).period)
    size, doublings = Size(max(STREAMS, least.streams // 2), periods), 0
    while True:
        found = sample(simulator, [policy], size, PerPeriod._fields).only(0)
        cost = cost_of(found.means).mean()
        error = tolerance * max(abs(cost), simulator.least_cost)
        if periods := periods_needed(found, policy, size, error, CYCLES):
            doublings += 1
            if doublings > MAX_LENGTHENINGS or 2 * size.periods > LONGEST_STREAM:
                raise _unsettled(found, policy, size)
            size = size._replace(periods=periods)
        elif (memory := simulator.memory(found.means.lost.mean())) > size.periods:
            if memory > LONGEST_STREAM:
                raise _too_steady(policy, memory)
            size = size._replace(periods=min(5 * memory // 4, LONGEST_STREAM))
        elif cost == math.inf and size.periods < 16 * least.periods:
            size = size._replace(periods=16 * least.periods)  # it may only be the start that costs
        elif (shortfall := _imprecision(found, error, targets)) > 1:
            growth = 1.2 * min(shortfall, 1e6) ** 2
            longer = math.sqrt(max(size.streams * growth / AMPLE.streams, 1))
            longer = min(longer, growth, max(AMPLE.periods / size.periods, 1))
            size = Size(math.ceil(size.streams * growth / longer), int(size.periods * longer))
        else:
            return _evaluation(found, policy, tolerance)


def periods_needed(found: Sample, policy: Policy, size: Size, error: float, cycles: int) -> int:
    """A greater length for the streams, if they hold few cycles or have not settled; else 0.

    `error` is what the cost may be off by.
    """
    means, drifts = found
    orders = means.orders
    if not is_never(policy.trigger) and orders.mean() * size.periods < cycles:
        cycle = min(1 / (orders.mean() or 1e-9), size.periods / 4)
        return max(math.ceil(1.2 * cycles * cycle), 3 * size.periods // 2)
    units = (means.on_hand + means.backlog + means.lost / 100).mean()
    is_moving = _moves(cost_of(drifts), error / 4) or _moves(
        drifts.on_hand + drifts.backlog, units / 50
    )
    return 2 * size.periods if is_moving else 0


def _moves(drifts: Array, allowed: float) -> bool:
    """An infinite cost has no drift."""
    is_finite = bool(np.isfinite(drifts).all())
    return is_finite and abs(drifts.mean()) > 2.5 * standard_error(drifts) + allowed


def _imprecision(found: Sample, error: float, targets: Collection[tuple[str, float]]) -> float:
    """The greatest ratio of an error to what it may be."""
    costs = cost_of(found.means)
    ratios = []
    for rate, target in targets:
        service = service_of(found.means, rate)
        allowed = max(service_error(target), abs(service.mean() - target) / 4)
        ratios.append(standard_error(service) / allowed)
    if 0 < (half := NORMAL_POINT * standard_error(costs)) < math.inf:
        ratios.append(half / max(AIM * error, 1e-9 * half))
    return float(max((x for x in ratios if x > 0), default=0))


def _evaluation(found: Sample, policy: Policy, tolerance: float) -> Evaluation:
    means: PerPeriod[float] = PerPeriod._make(streams.mean() for streams in found.means)
    measures = evaluation_of(policy, means, timing="", is_exact=False)
    cost, half = measures.average_cost, 0.0
    if cost < math.inf:
        half = NORMAL_POINT * float(standard_error(cost_of(found.means)))
        half += FADING * tolerance * abs(cost)
    return evolve(measures, interval=(cost - half, cost + half), estimated=BY_SIMULATION)


def _unsettled(found: Sample, policy: Policy, size: Size) -> Unstable:
    orders = found.means.orders
    if not (orders.any() or is_never(policy.trigger)):
        return never_orders(policy)
    return Unstable(
        f"under {policy!r} runs of {size.periods:,} periods have not settled. Either the stock "
        "or the backlog has no bound: let its orders keep pace with demand. Or a run is too slow "
        "to forget its start: count in larger units or longer periods"
    )


def _too_steady(policy: Policy, memory: int) -> TooLarge:
    return TooLarge(
        f"demand is so steady that under {policy!r} a run would take {memory:,} periods to forget "
        "its start; leave out the tolerance, or take the demand as certain"
    )
