"""The built-in families, each one line of public pieces."""

from typing import Annotated

from hitting.currying import Check
from policies.pieces import (
    after,
    at_or_below,
    batches,
    deadline,
    every,
    level,
    never,
    periods,
    reorder_point,
    units,
    up_to,
)
from policies.policy import Policy, family

Level = Annotated[int, Check(level)]
ReorderPoint = Annotated[int | float, Check(reorder_point)]
Deadline = Annotated[int | float, Check(deadline)]
Periods = Annotated[int, Check(periods)]
Units = Annotated[int, Check(units)]


@family
def sS(s: ReorderPoint, S: Level) -> Policy:
    """Order up to S whenever the position is s or less.

    >>> sS(5, 23)
    sS(s=5, S=23)
    """
    return Policy(at_or_below(_below(s, S)), up_to(S))


@family
def TS(T: Deadline, S: Level) -> Policy:
    """Order up to S every T periods.

    >>> TS(T=7)
    <TS(T=7) waiting for S>
    """
    return Policy(after(T), up_to(S))


@family
def TsS(T: Deadline, s: ReorderPoint, S: Level) -> Policy:
    """Look every period; order up to S at s or less, and after T periods at the latest.

    >>> TsS(7, 5, 19).trigger
    at_or_below(5) | after(7)
    >>> from math import inf
    >>> TsS(7, -inf, 19) == TS(7, 19), TsS(inf, 5, 19) == sS(5, 19)
    (True, True)
    """
    return Policy(at_or_below(_below(s, S)) | after(T), up_to(S))


@family
def RsS(R: Periods, s: ReorderPoint, S: Level) -> Policy:
    """Look every R periods only; order up to S at s or less.

    >>> RsS(3, 8, 25).trigger
    at_or_below(8) & every(3)
    """
    return Policy(at_or_below(_below(s, S)) & every(R), up_to(S))


@family
def Qr(Q: Units, r: Level) -> Policy:
    """At r or less, order the fewest batches of Q that lift the position above r.

    >>> Qr(20, 5).order(-17)
    40
    """
    return Policy(at_or_below(r), batches(Q, above=r))


@family
def base_stock(S: Level) -> Policy:
    """Order up to S after every demand.

    >>> base_stock(9) == sS(8, 9)
    True
    """
    return sS(S - 1, S)


def _below(s: int | float, S: int) -> int | float:
    if s >= S:
        raise ValueError(f"s must be below S, got s={s} and S={S}")
    return s


STOCK_NOTHING = Policy(never(), up_to(0))
BUILT_IN = {"sS": sS, "TS": TS, "TsS": TsS, "RsS": RsS, "Qr": Qr, "base_stock": base_stock}
