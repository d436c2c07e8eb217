"""Numbers in sentences."""


def counted(number: float, noun: str) -> str:
    """The number and its noun.

    >>> counted(1, "item"), counted(1200, "item")
    ('1 item', '1,200 items')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def with_verb(number: int, noun: str, one: str, several: str) -> str:
    """The same, and the form of the verb that goes with them."""
    return f"{counted(number, noun)} {one if number == 1 else several}"
