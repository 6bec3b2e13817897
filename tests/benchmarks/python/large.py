"""How large solves in 3-D scale with their size and with threads, each in a process of its own."""

import multiprocessing
import os
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import dqi
import numpy as np
from curved import peak_memory
from steady import Conduction
from timing import Row, Time, line


def solve(shape: str, cells: int, repeats: int) -> Time:
    """The least time of a solve with its set-up, for a weighted form of degree 5."""
    side, before = line(cells, 5), peak_memory()
    grid: Any = dqi.TensorGrid(side, side, side)
    if shape == "cylinder":
        grid = dqi.extruded(dqi.disk(1, cells, 5), line(2 * cells, 5))
    rule = dqi.weighted_rule(grid)
    form = rule.stiffness(partial(Conduction(3, 3, 0).k, np) if shape == "cube" else 1)
    load, held, times = rule.load(1), dqi.dirichlet(grid, 0), []
    for _ in range(repeats):
        began = time.perf_counter()
        dqi.solve(form, load, held, tolerance=1e-9)
        times.append(time.perf_counter() - began)
    each = (peak_memory() - before) * 1e3 / grid.size()
    return Time(min(times), f"{shape} of {grid.size()} sites, {each:.2f} kB for each")


def apart(threads: int, *arguments: Any) -> Time:
    own, os.environ["OMP_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"], str(threads)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        os.environ["OMP_NUM_THREADS"] = own
        return pool.apply(solve, arguments)


def threads() -> Iterator[Row]:
    for problem in ("cube", 96, 3), ("cylinder", 48, 2):
        yield Row("dqi, on one thread", apart(2, *problem), apart(1, *problem))


def sizes() -> Iterator[Row]:
    """A cube of 10⁷ unknowns, beside ten of 10⁶."""
    large, small = apart(1, "cube", 215, 1), apart(1, "cube", 99, 1)
    yield Row("dqi, on ten small ones", large, Time(10 * small.seconds, small.setting))
