"""Poisson's equation on curved domains, beside NGSolve with curved elements."""

import multiprocessing
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import dqi
import ngsolve
import numpy as np
from netgen import occ
from steady import condensed_solution
from timing import Measure, Row, Time, counts, gap, line, soonest

GOAL = 1e-6
# About ten waves across the disk, and four along the pipe. With ten the peer needs over 20 GB.
DISK_WAVES, PIPE_WAVES = (25.0, 19.0), (3.0, 2.5, 2.0)
# The pipe has this radius, and its middle is a quarter of a circle of the other.
PIPE_RADIUS, BEND_RADIUS = 0.5, 4.0


def exact(lib: Any, *x: Any) -> Any:
    waves = DISK_WAVES if len(x) == 2 else PIPE_WAVES
    return lib.sin(sum(w * c for w, c in zip(waves, x, strict=True)))


def eigenvalue(dimensions: int) -> float:
    return float(np.square(DISK_WAVES if dimensions == 2 else PIPE_WAVES).sum())


def bent(x: Any, z: Any, s: Any) -> tuple[Any, Any, Any]:
    return (BEND_RADIUS + x) * np.cos(np.pi / 2 * s), (BEND_RADIUS + x) * np.sin(np.pi / 2 * s), z


def probes(dimensions: int) -> Any:
    r, angle, s = np.random.default_rng(7).random((3, 1000))
    z = 0.99 * np.sqrt(r) * np.exp(2j * np.pi * angle)
    return np.array(
        (z.real, z.imag) if dimensions == 2 else bent(PIPE_RADIUS * z.real, PIPE_RADIUS * z.imag, s)
    )


def by_dqi(dimensions: int, degree: int, cells: int) -> Measure:
    if dimensions == 2:
        domain = dqi.disk(1, cells, degree).end_graded()
    else:
        section = dqi.disk(PIPE_RADIUS, max(cells // 4, degree), degree)
        domain = dqi.extruded(section, line(cells, degree)).mapped(bent)
    q, u = dqi.weighted_rule(domain), partial(exact, np)
    f = eigenvalue(dimensions) * q.load(u)
    held = (dqi.projected_dirichlet if dimensions == 2 else dqi.dirichlet)(domain, u)
    found = dqi.solve(q.stiffness(), f, held, tolerance=GOAL / 30)
    return lambda: gap(domain.resampling(probes(dimensions).T) @ found, u(*probes(dimensions)))


@cache
def curved_mesh(dimensions: int, order: int, cells: int) -> Any:
    """It is kept, so the peer is charged neither for meshing nor for curving."""
    if dimensions == 2:
        shape = occ.Circle((0, 0), 1).Face()
    else:
        plane = occ.WorkPlane(occ.Axes((BEND_RADIUS, 0, 0), n=occ.Y, h=occ.X))
        shape = plane.Circle(PIPE_RADIUS).Face().Revolve(occ.Axis((0, 0, 0), occ.Z), 90)
    size = (2 if dimensions == 2 else 6) / cells
    geometry = occ.OCCGeometry(shape, dim=dimensions)
    mesh = ngsolve.Mesh(geometry.GenerateMesh(maxh=size, curvaturesafety=2))
    mesh.Curve(order)
    return mesh


def by_ngsolve(dimensions: int, order: int, cells: int) -> Measure:
    mesh = curved_mesh(dimensions, order, cells)
    known = exact(ngsolve, *(ngsolve.x, ngsolve.y, ngsolve.z)[:dimensions])
    space = ngsolve.H1(mesh, order=order, dirichlet=".*")
    trial, test = space.TnT()
    energy = ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
    form = ngsolve.BilinearForm(energy, symmetric=True, condense=True).Assemble()
    load = ngsolve.LinearForm(eigenvalue(dimensions) * known * test * ngsolve.dx(bonus_intorder=2))
    u, free = ngsolve.GridFunction(space), space.FreeDofs(coupling=True)
    u.Set(known, ngsolve.BND)
    side = (load.Assemble().vec - form.mat * u.vec).Evaluate()
    u.vec.data += form.harmonic_extension * u.vec + condensed_solution(form, side, free)
    at = probes(dimensions)
    return lambda: gap(u(mesh(*at)).ravel(), exact(np, *at))


def curved(dimensions: int) -> Iterator[Row]:
    degrees, cells = ((10, 8, 12), counts(24, 256)) if dimensions == 2 else ((8,), counts(40, 130))
    orders, sizes = ((12, 10, 8, 15), counts(3, 40)) if dimensions == 2 else ((10, 8), [6, 10, 14])
    ours = soonest(partial(by_dqi, dimensions), degrees, cells, GOAL)
    yield Row("NGSolve", ours, soonest(partial(by_ngsolve, dimensions), orders, sizes, GOAL))


def peak_memory() -> float:
    """In MB."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def solve_on_disk(cells: int) -> tuple[float, float]:
    """The time, and the peak memory beyond that at the start."""
    began, before = time.perf_counter(), peak_memory()
    by_dqi(2, 5, cells)
    return time.perf_counter() - began, peak_memory() - before


def disk_scaling() -> Iterator[Row]:
    """Each size in a process of its own."""
    for cells in (144, 288, 576):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, memory = pool.apply(solve_on_disk, [cells])
        yield Row("none", Time(seconds, f"{3 * cells**2} sites, {memory:.0f} MB"), Time(np.nan, ""))
