"""How a race is timed: each side at the setting that reaches the goal soonest, set-up included."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import dqi
import numpy as np

# A solve gives a function for its error, so that measuring the error is not timed.
Measure = Callable[[], float]

REPEATS = 7
# No setting is repeated, nor followed by a finer one, once it has taken so many seconds.
PATIENCE = 3.0


@dataclass(order=True)
class Time:
    seconds: float = inf
    setting: str = "none reaches the goal"


@dataclass
class Row:
    peer: str
    ours: Time
    theirs: Time


def timed(work: Callable[[], Any], setting: str = "") -> Time:
    """The least of a few runs."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < PATIENCE or sum(times) < 0.05:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return Time(min(times), setting)


def soonest(
    solve: Callable[[Any, Any], Measure], kinds: Iterable[Any], efforts: list[Any], goal: float
) -> Time:
    """For each kind, such as a degree, tries ever more effort until the error is small enough."""
    best = Time()
    for kind in kinds:
        for effort in efforts:
            began = time.perf_counter()
            error = solve(kind, effort)
            spent = time.perf_counter() - began
            if error() <= goal:
                best = min(best, timed(partial(solve, kind, effort), f"{kind}, {effort:g}"))
                break
            # The first run of a kind may also fill caches.
            if spent > min(3 * best.seconds + 0.2, 5 * PATIENCE):
                break
    return best


def counts(least: int, most: int) -> list[int]:
    """Three to each doubling."""
    thirds = np.arange(int(3 * np.log2(most / least)) + 1)
    return sorted(set(np.rint(least * 2 ** (thirds / 3)).astype(int).tolist()))


def gap(computed: Any, exact: Any) -> float:
    return float(np.abs(computed - exact).max())


def line(cells: int, degree: int, is_graded: bool = False) -> dqi.QuasiInterpolant:
    if is_graded:
        return dqi.QuasiInterpolant(
            dqi.Grid.end_graded(0, 1, max(cells, 2 * degree), degree), degree
        )
    return dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, cells), degree)
