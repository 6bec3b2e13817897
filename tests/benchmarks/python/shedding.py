"""Schäfer and Turek's unsteady flow past a cylinder (2D-3), beside NGSolve's semi-implicit steps.

The error is that in the largest drag over 0.5%, or that in the largest lift over 3%.
"""

from collections.abc import Iterator
from typing import Any

import dqi
import ngsolve as ng
import numpy as np
from dqi import div, grad, inner
from systems import channel, inflow, mesh_of, mixed
from timing import Measure, Row, soonest

DRAG, LIFT = 2.9509, 0.478  # John, Int. J. Numer. Meth. Fluids 44, 2004
END = 8
# The forces peak near t = 3.94 and t = 5.69, and are read every 0.02 around both.
TIMES = np.hstack([0, np.arange(3.8, 4.1, 0.02), np.arange(5.5, 6.2, 0.02), END])


def error_in(forces: list[Any]) -> float:
    drag, lift = 20 * np.max(forces, axis=0)
    return float(max(abs(drag / DRAG - 1) / 0.005, abs(lift / LIFT - 1) / 0.03))


def by_dqi(degree: int, cells: int, tol=1e-3, method="automatic") -> Measure:
    domain = channel(cells, degree)
    W, rule = mixed(domain), dqi.weighted_rule(domain)
    walls = domain.boundary(lambda x, y: (x < 2.2 - 1e-9) | (inflow(y) < 1e-9))
    hole = domain.boundary(lambda x, y: np.hypot(x - 0.2, y - 0.2) < 0.051)
    L = W.form(lambda u, p, v, q: p * div(v) + q * div(u) - inner(grad(u), grad(v)) / 1000)
    M, inertia = W[0].form(inner), W[0].residual(lambda u, v: -grad(u) @ u @ v, rule=rule)
    held = W[0].dirichlet(
        walls, lambda x, y, t: (5 * (x < 1e-9) * inflow(y) * np.sin(np.pi * t / END), 0)
    )
    flow = dqi.Evolution(L, [held], inertia, M, dqi.jacobian_of(inertia))
    run = dqi.simulate(flow, np.zeros(W.size()), TIMES, tolerance=tol, max_step=0.2, method=method)
    print(run.work)
    # The velocity near the wall is too small for its rate of change to add to the force.
    return lambda: error_in([W[0].force(-(L @ w) - inertia(w), hole) for w in run.states[1:]])


def by_ngsolve(setting: tuple[int, int], steps: int) -> Measure:
    """Backward differences of order 2, with the convection extrapolated."""
    order, cells = setting
    mesh, dt = mesh_of("channel", order, 0.4 / cells), END / steps
    space = ng.VectorH1(mesh, order=order, dirichlet="wall|left|hole") * ng.H1(
        mesh, order=order - 1
    )
    ((u, p), (v, q)), w = space.TnT(), ng.GridFunction(space)
    terms = ng.InnerProduct(ng.grad(u), ng.grad(v)) / 1000 - p * ng.div(v) - q * ng.div(u)
    mass = ng.BilinearForm(u * v * ng.dx, check_unused=False).Assemble().mat
    form = ng.BilinearForm((1.5 / dt * u * v + terms - 1e-10 * p * q) * ng.dx).Assemble().mat
    inertia = ng.BilinearForm((ng.grad(u) * u * v).Compile() * ng.dx, nonassemble=True)
    inverse = form.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    profile, *shifts = (ng.GridFunction(space) for _ in range(3))
    profile.components[0].Set(ng.CF((5 * inflow(ng.y), 0)), definedon=mesh.Boundaries("left"))
    for shift, way in zip(shifts, [(1, 0), (0, 1)], strict=True):
        shift.components[0].Set(ng.CF(way), definedon=mesh.Boundaries("hole"))
    before, guess, pushes, side = (w.vec.CreateVector() for _ in range(4))
    before[:], forces = 0, []
    for k in range(1, steps + 1):
        guess.data = 2 * w.vec - before
        inertia.Apply(guess, pushes)
        guess.data = 2 / dt * w.vec - 0.5 / dt * before
        pushes.data -= mass * guess
        before.data = w.vec
        w.vec.data = float(np.sin(np.pi * k / steps)) * profile.vec
        side.data = pushes + form * w.vec
        w.vec.data -= inverse * side
        if 3.5 < k * dt < 6.5:
            side.data = pushes + form * w.vec
            forces.append([-ng.InnerProduct(side, shift.vec) for shift in shifts])
    return lambda: error_in(forces)


def shedding() -> Iterator[Row]:
    ours = soonest(by_dqi, (4,), [8, 12, 16], 1)
    yield Row("NGSolve", ours, soonest(by_ngsolve, [(4, 4), (5, 3)], [4000, 8000, 16000], 1))
