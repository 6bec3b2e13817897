"""Recovers k in -div(k grad u) = 1 from 400 measurements of u, with SciPy's L-BFGS.

The unknowns are the 81 samples of log k on a coarse grid. Their gradient costs one more solve.
"""

import os
from typing import Any

import dqi
import numpy as np
from scipy.optimize import minimize

side = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 16), 3)
square = dqi.Domain(dqi.TensorGrid(side, side))
V, P = dqi.FunctionSpace(square), dqi.FunctionSpace(square.coarsened())
true = P.sample(lambda x, y: np.exp(-12 * ((x - 0.6) ** 2 + (y - 0.4) ** 2)))
probes, held = square.resampling(np.random.default_rng(0).random((400, 2))), [V.dirichlet(0)]


def heat(u: Any, p: Any) -> Any:
    k = np.exp(P.field(p))
    return V.residual(lambda u, v: k * dqi.inner(dqi.grad(u), dqi.grad(v)) - v)(u)


def solved(p: Any) -> Any:
    return dqi.solve_nonlinear(lambda u: heat(u, p), held, np.zeros(V.size()))


def misfit(p: Any, measured: Any) -> tuple[float, Any]:
    u = solved(p)
    miss = (probes @ u - measured) / measured.max()
    return miss @ miss / 2, dqi.sensitivity(heat, held, u, p).T @ (probes.T @ miss) / measured.max()


found = minimize(misfit, 0 * true, (probes @ solved(true),), "L-BFGS-B", jac=True, tol=1e-10).x

error = np.sqrt(P.integrate(lambda p: p * p, found - true) / P.integrate(lambda p: p * p, true))
print(f"log k: relative error {error:.1e}")
if "DQI_PICTURE" in os.environ:
    lines = side.sites(), side.sites(), P.domain().resampling(square) @ found
    with open(os.environ["DQI_PICTURE"], "w") as file:
        file.writelines(" ".join(map(str, line)) + "\n" for line in lines)
raise SystemExit(not error < 0.02)
