"""The errors for a model that cannot be solved."""


class HittingError(ValueError):
    """A model that cannot be solved; the message names the cause and the way out."""


class TooLarge(HittingError):
    """A model past one of the size limits."""
