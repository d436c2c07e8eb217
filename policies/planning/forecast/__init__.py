"""The demand model `forecast`. Start with `model`."""

from policies.planning.forecast.records import Forecast, Law, Projection

__all__ = ["Forecast", "Law", "Projection"]
