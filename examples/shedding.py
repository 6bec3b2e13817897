"""A cylinder in a channel sheds vortices, as the inflow rises to Re = 100 and falls again.

This is test 2D-3 of Schäfer and Turek (Notes Numer. Fluid Mech. 52, 1996), with the largest drag
and lift of John (Int. J. Numer. Meth. Fluids 44, 2004). It takes about a minute.
"""

import os
from functools import partial
from typing import Any

import dqi
import numpy as np
from dqi import div, grad, inner

DRAG, LIFT = 2.9509, 0.478
CENTRE, RADIUS, HEIGHT, LENGTH = 0.2 + 0.2j, 0.05, 0.41, 2.2


def channel(cells: int) -> dqi.Domain:
    """Four patches around the cylinder, and one for its wake, across which the cells are finer."""

    def ring(a: complex, b: complex, s: Any, t: Any) -> tuple[Any, Any]:
        out, rim = (9**s - 1) / 8, RADIUS * a / abs(a) * np.exp(1j * t * np.angle(b / a))
        z = CENTRE + (1 - out) * rim + out * (a + t * (b - a))
        return z.real, z.imag

    def wake(s: Any, t: Any) -> tuple[Any, Any]:
        return HEIGHT + (LENGTH - HEIGHT) * (4**s - 1) / 3, HEIGHT * t

    side, across, along = (
        dqi.QuasiInterpolant(dqi.Grid.end_graded(0, 1, n, 5), 5)
        for n in (cells, 4 * cells // 3, 2 * cells)
    )
    corners = HEIGHT * np.array([0, 1, 1 + 1j, 1j, 0]) - CENTRE
    patches = [
        dqi.Patch(dqi.TensorGrid(side, around), partial(ring, *corners[k : k + 2]))
        for k, around in enumerate([side, across, side, side])
    ]
    return dqi.Domain([*patches, dqi.Patch(dqi.TensorGrid(along, across), wake)])


def inflow(x: Any, y: Any, t: float) -> tuple[Any, float]:
    return (x < 1e-9) * 6 * y * (HEIGHT - y) / HEIGHT**2 * np.sin(np.pi * t / 8), 0


def stokes(u: Any, p: Any, v: Any, q: Any) -> Any:
    """The last term damps the divergence that the coarser pressure leaves free."""
    return p * div(v) + q * div(u) - inner(grad(u), grad(v)) / 1000 - div(u) * div(v) / 10


def flow(cells: int, times: Any, tolerance: float) -> tuple[dqi.FunctionSpace, Any, Any]:
    """The space, the states at these times, and the coefficients of drag and lift at each."""
    domain = channel(cells)
    W = dqi.FunctionSpace(domain, 2) * dqi.FunctionSpace(domain.coarsened())
    L, M = W.form(stokes), W[0].form(inner)
    inertia = W[0].residual(lambda u, v: -grad(u) @ u @ v, rule=dqi.weighted_rule(domain))
    walls = domain.boundary(lambda x, y: (x < LENGTH - 1e-9) | (y * (HEIGHT - y) < 1e-9))
    problem = dqi.Evolution(
        L, [W[0].dirichlet(walls, inflow)], inertia, M, dqi.jacobian_of(inertia)
    )
    run = dqi.simulate(problem, np.zeros(W.size()), [0, *times], tolerance=tolerance, max_step=0.1)

    states = np.array(run.states[1:])
    rates = np.gradient(states, times, axis=0)
    rim = domain.boundary(lambda x, y: abs(x + 1j * y - CENTRE) < 1.01 * RADIUS)
    residuals = (M @ rate - L @ w - inertia(w) for w, rate in zip(states, rates, strict=True))
    return W, states, np.array([W[0].force(r, rim) for r in residuals]) / RADIUS


if __name__ == "__main__":
    W, states, forces = flow(18, np.linspace(0.02, 8, 400), 1e-3)
    drag, lift = forces.max(axis=0)
    print(f"largest drag: {drag:.4f}, where {DRAG} is right")
    print(f"largest lift: {lift:.4f}, where {LIFT} is right")
    if "DQI_PICTURE" in os.environ:
        x, y = np.linspace(0.26, 1.2, 190), np.linspace(0, HEIGHT, 84)
        points = np.dstack(np.meshgrid(x, y)).reshape(-1, 2)
        across = W[0][1].evaluate(lambda v: v, states[forces[:, 1].argmax()], points)
        with open(os.environ["DQI_PICTURE"], "w") as file:
            file.writelines(" ".join(map(str, line)) + "\n" for line in (x, y, across))
    raise SystemExit(not (abs(drag / DRAG - 1) < 0.005 and abs(lift / LIFT - 1) < 0.03))
