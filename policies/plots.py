"""Pictures (the `plot` extra). Each draws on the axes `ax`, or on new ones, and returns them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hitting.arrays import Array
from policies.families import sS
from policies.item import Item
from policies.policy import Family, Policy
from policies.search.candidates import candidates
from policies.search.optimum import optimize
from policies.search.problem import problem_of
from policies.search.ranges import Grid, checked_ranges
from policies.simulation import Simulation, columns_of, first_stock, simulate
from policies.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["cost_map", "order_map", "sawtooth", "tradeoff"]


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("pictures need matplotlib: install the plot extra") from None
    return pyplot.subplots(layout="constrained")[1]


def cost_map(
    item: Item | System[Any],
    family: Family[...],
    *,
    ax: "Axes | None" = None,
    **ranges: Iterable[int],
) -> "Axes":
    """The average cost over the ranges of two parameters, with the cheapest point marked.

    >>> from policies import lighthouse
    >>> cost_map(lighthouse, sS, s=range(10), S=range(15, 30)).get_xlabel()
    's'
    """
    checked = checked_ranges(family, ranges)
    grid: Grid = {name: sorted(set(values)) for name, values in checked.items()}
    if len(grid) != 2:
        raise TypeError(f"give ranges for two parameters, such as s= and S=, got {len(grid)}")
    (across, xs), (up, ys) = grid.items()
    found = candidates(problem_of(item), family, grid).found
    costs = np.full((len(ys), len(xs)), np.nan)
    for row in found:
        at = row.policy.parameters
        costs[ys.index(at[up]), xs.index(at[across])] = row.average_cost
    best = min(found, key=lambda row: row.average_cost)
    ax = _axes(ax)
    top = float(np.nanquantile(costs, 0.8))  # the dearest corner would wash out the valley
    mesh = ax.pcolormesh(xs, ys, costs, shading="nearest", cmap="viridis_r", vmax=top)
    ax.figure.colorbar(mesh, ax=ax, label="cost per period", extend="max")
    at, label = best.policy.parameters, f"{best.policy!r}: {best.average_cost:.5g}"
    ax.plot(at[across], at[up], "*", color="crimson", markersize=14, label=_literal(label))
    ax.locator_params(integer=True)
    ax.set(xlabel=across, ylabel=up)
    ax.legend()
    return ax


def order_map(item: Item | System[Any], policy: Policy, *, ax: "Axes | None" = None) -> "Axes":
    """What a policy orders, by net stock and by the units on order, where it goes in simulation.

    Where the quantity depends on more, such as the age, the colour is its mean. For a system with a
    step of its own, the net stock is what the last step reported, and the rest of the position
    counts as on order.

    >>> from policies import lighthouse
    >>> order_map(lighthouse, sS(5, 23)).get_ylabel()
    'units on order'
    """
    path = columns_of(simulate(item, policy, warm_up=1000))
    stock = path.net_stock[:-1] + (path.arrived[1:] if _shows_arrivals(path) else 0)
    ordered = path.ordered[1:]
    stock = np.minimum(stock, path.position[1:] - ordered)  # less today's order, if it has come
    on_order = path.position[1:] - ordered - stock
    edges = _cell_edges(stock), _cell_edges(on_order)
    counts, _, _ = np.histogram2d(stock, on_order, edges)
    totals, _, _ = np.histogram2d(stock, on_order, edges, weights=ordered)
    means = np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0)
    ax = _axes(ax)
    mesh = ax.pcolormesh(*edges, means.T, cmap="viridis", vmin=0)
    ax.figure.colorbar(mesh, ax=ax, label="units ordered")
    ax.locator_params(integer=True, min_n_ticks=1)
    ax.set(xlabel="net stock", ylabel="units on order", title=_literal(repr(policy)))
    return ax


def _shows_arrivals(path: Any) -> bool:
    return path.arrived[0] is not None


def _cell_edges(units: Array) -> Array:
    """A cell for each whole number, or for several if that would make over 200 cells."""
    width = np.ptp(units) // 200 + 1
    return np.arange(units.min(), units.max() + width + 1, width) - 0.5


def sawtooth(simulation: Simulation, *, ax: "Axes | None" = None, periods: int = 60) -> "Axes":
    """The first periods of a sample path: the position, the net stock and the orders.

    >>> from policies import lighthouse, simulate
    >>> sawtooth(simulate(lighthouse, sS(5, 23), periods=40)).get_xlabel()
    'period'
    """
    whole = columns_of(simulation)
    path = whole._make(column[:periods] for column in whole)
    position, fired, net = path.position, path.fired, path.net_stock
    taken = path.met
    if _shows_arrivals(path):
        taken = np.concatenate([[0], net[:-1]]) + path.arrived - net
        taken[0] = first_stock(simulation) - net[0]
    time = np.repeat(np.arange(len(net) + 1), 2)[1:-1]
    ax = _axes(ax)
    stock = np.column_stack([net + taken, net]).ravel()
    ax.plot(time, np.column_stack([position, position - taken]).ravel(), "--", label="position")
    ax.plot(time, stock, label="net stock")
    ax.fill_between(time, stock, 0, where=stock < 0, interpolate=True, color="crimson", alpha=0.3)
    ax.plot(fired.nonzero()[0], position[fired], "v", color="black", label="order")
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.set(xlabel="period", ylabel="units", title=_literal(repr(simulation.policy)))
    ax.legend(loc="lower center", ncols=3)
    ax.margins(y=0.15)
    return ax


def tradeoff(
    item: Item | System[Any],
    family: Family[...] = sS,
    *,
    ax: "Axes | None" = None,
    fill_rates: Iterable[float] = (0.8, 0.85, 0.9, 0.925, 0.95, 0.965, 0.98, 0.99, 0.995, 0.999),
    **ranges: Any,
) -> "Axes":
    """The cost of the family's cheapest member for each target, against the fill rate it achieves.

    >>> from policies import lighthouse
    >>> tradeoff(lighthouse).get_xlabel()
    'fill rate'
    """
    grid: dict[str, Any] = checked_ranges(family, ranges)
    best = [optimize(item, family, fill_rate=rate, **grid) for rate in sorted(fill_rates)]
    ax = _axes(ax)
    label = _literal(getattr(family, "__name__", repr(family)))
    ax.plot([row.fill_rate for row in best], [row.average_cost for row in best], "o-", label=label)
    ax.set(xlabel="fill rate", ylabel="cost per period")
    ax.legend()
    return ax


def _literal(text: str) -> str:
    return text.replace("$", r"\$")
