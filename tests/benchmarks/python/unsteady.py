"""The flow of examples/shedding.py, beside NGSolve's semi-implicit steps."""

import runpy
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from systems import inflow, mesh_of
from timing import Row, Time

EXAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "shedding.py"))
# Both sides stop soon after the lift has peaked.
UNTIL = 5.9


def by_dqi(cells: int, tolerance: float) -> Any:
    near_peaks = np.r_[np.linspace(3.84, 4.04, 11), np.linspace(5.5, UNTIL, 21)]
    return EXAMPLE["flow"](cells, near_peaks, tolerance)[2]


def by_ngsolve(order: int, size: float, step: float) -> Any:
    """Taylor-Hood elements and BDF2, with the convection extrapolated, and one factorisation."""
    mesh = mesh_of("channel", order, size)
    space = ng.VectorH1(mesh, order=order, dirichlet="wall|left|hole")
    space = space * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    stokes = ng.InnerProduct(ng.grad(u), ng.grad(v)) / 1000 - p * ng.div(v) - q * ng.div(u)
    implicit, mass = (
        ng.BilinearForm(terms * ng.dx, symmetric=True).Assemble().mat
        for terms in (stokes + 1.5 / step * u * v - 1e-7 * p * q, u * v)
    )
    convection = ng.BilinearForm((ng.grad(u) * u * v).Compile() * ng.dx, nonassemble=True)
    inverse = implicit.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    def on_boundary(name: str, velocity: tuple[Any, Any]) -> Any:
        field = ng.GridFunction(space)
        field.components[0].Set(ng.CF(velocity), definedon=mesh.Boundaries(name))
        return field.vec

    peak = on_boundary("left", (5 * inflow(ng.y), 0))
    peak = (peak - inverse @ implicit * peak).Evaluate()
    shifts = on_boundary("hole", (1, 0)), on_boundary("hole", (0, 1))
    now, before, between, side = (ng.GridFunction(space).vec for _ in range(4))
    forces = []
    for k in range(1, round(UNTIL / step) + 1):
        between.data = 2 * now - before
        convection.Apply(between, side)
        between.data = 2 / step * now - 0.5 / step * before
        side *= -1
        side.data += mass * between
        before.data = now
        now.data = inverse * side + float(np.sin(np.pi * k * step / 8)) * peak
        if k % 10 == 0:
            side.data -= implicit * now
            forces.append([20 * ng.InnerProduct(side, shift) for shift in shifts])
    return forces


def first_right(run: Callable[..., Any], settings: list[tuple[Any, ...]]) -> Time:
    """The first setting with the largest drag right to 0.5%, and the largest lift to 3%."""
    for setting in settings:
        began = time.perf_counter()
        drag, lift = np.max(run(*setting), axis=0) / [EXAMPLE["DRAG"], EXAMPLE["LIFT"]]
        if abs(drag - 1) < 0.005 and abs(lift - 1) < 0.03:
            return Time(time.perf_counter() - began, ", ".join(map(str, setting)))
    return Time()


def shedding() -> Iterator[Row]:
    """The peer's steps are about the longest that are stable. On grids as coarse as the first of
    each side, the lift scatters by more than the goal."""
    ours = first_right(by_dqi, [(cells, 3e-3) for cells in (12, 14, 16, 18)])
    theirs = first_right(by_ngsolve, [(4, size, size / 100) for size in (0.11, 0.1, 0.09, 0.08)])
    yield Row("NGSolve", ours, theirs)
