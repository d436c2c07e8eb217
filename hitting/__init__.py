"""Expected totals until a Markov chain stops, from one curried combinator.

>>> D = Pmf({0: 0.2, 1: 0.5, 2: 0.3})
>>> periods = hitting_value(lambda x: x <= 16)(1, 0, walk(-D))
>>> round(periods(20), 4)
3.8794
"""

from typing import TYPE_CHECKING

from hitting.distributions import discretize, empirical, negative_binomial, poisson
from hitting.errors import HittingError
from hitting.lazy import loaded_on_use
from hitting.long_run import long_run_distribution
from hitting.matrices import from_matrix
from hitting.pieces import countdown, star, walk
from hitting.pmf import Pmf
from hitting.spread import (
    NEVER,
    first_passage,
    hitting_distribution,
    hitting_time_distribution,
    hitting_variance,
    occupation,
)
from hitting.value import hitting_probability, hitting_time, hitting_value, long_run_average

_LOADED_ON_USE = {
    "OptimalControl": "control",
    "OptimalStopping": "stopping",
    "optimal_average": "control",
    "optimal_control": "control",
    "optimal_stopping": "stopping",
}

if TYPE_CHECKING:
    from hitting.control import OptimalControl, optimal_average, optimal_control
    from hitting.stopping import OptimalStopping, optimal_stopping
else:
    __getattr__, __dir__ = loaded_on_use(globals(), _LOADED_ON_USE)

__all__ = [
    "NEVER",
    "HittingError",
    "OptimalControl",
    "OptimalStopping",
    "Pmf",
    "countdown",
    "discretize",
    "empirical",
    "first_passage",
    "from_matrix",
    "hitting_distribution",
    "hitting_probability",
    "hitting_time",
    "hitting_time_distribution",
    "hitting_value",
    "hitting_variance",
    "long_run_average",
    "long_run_distribution",
    "negative_binomial",
    "occupation",
    "optimal_average",
    "optimal_control",
    "optimal_stopping",
    "poisson",
    "star",
    "walk",
]
