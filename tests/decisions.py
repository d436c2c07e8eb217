"""Published decision problems, as plain functions."""

from functools import cache

from scipy import stats

from hitting import Pmf, discretize, poisson


def jacks_car_rental():
    """Sutton and Barto, Reinforcement Learning, example 4.2, with the Poisson tails kept."""

    @cache
    def lot(cars, requests, returns):
        rented = poisson(requests).map(lambda n: min(n, cars))
        return rented.mean(), (cars - rented + poisson(returns)).map(lambda n: min(n, 20))

    def lots(state, moved):
        return lot(min(state[0] - moved, 20), 3, 3), lot(min(state[1] + moved, 20), 4, 2)

    def running(state, moved):
        (first, _), (second, _) = lots(state, moved)
        return 2 * abs(moved) - 10 * (first + second)

    def transition(state, moved):
        (_, first), (_, second) = lots(state, moved)
        return {(a, b): p * q for a, p in first.items() for b, q in second.items()}

    def actions(state):
        return range(-min(state[1], 5), min(state[0], 5) + 1)

    return running, transition, actions


def perishables(life, oldest_first=True):
    """De Moor, Gijsbrechts and Boute (2022). A state is the stock by age, the newest first."""
    demand = discretize(stats.gamma(4)).map(lambda d: min(d, 10 * life + 10))
    excess = cache(lambda n: discretize(stats.gamma(4)).E(lambda d: max(d - n, 0)))

    @cache
    def leftovers(stock):
        def left(wanted):
            rest = []
            for units in reversed(stock) if oldest_first else stock:
                rest.append(max(units - wanted, 0))
                wanted = max(wanted - units, 0)
            return tuple(reversed(rest) if oldest_first else rest)

        return Pmf([(left(d), p) for d, p in demand.items()])

    def running(stock, order):
        waste = leftovers(stock).E(lambda left: 7 * left[-1] + sum(left[:-1]))
        return 3 * order + 5 * excess(sum(stock)) + waste

    def transition(stock, order):
        return [((order, *left[:-1]), p) for left, p in leftovers(stock).items()]

    return running, transition, range(11)
