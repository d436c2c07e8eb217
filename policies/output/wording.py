"""Numbers and names in sentences."""

import re
import shlex


def counted(number: float, noun: str) -> str:
    """The number and its noun.

    >>> counted(1, "item"), counted(1200, "item")
    ('1 item', '1,200 items')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def with_verb(number: int, noun: str, one: str, several: str) -> str:
    """The same, and the form of the verb that goes with them."""
    return f"{counted(number, noun)} {one if number == 1 else several}"


def for_the_shell(text: str) -> str:
    """In double quotes, which every shell takes, unless they would not protect it."""
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
