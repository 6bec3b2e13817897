"""Poisson's equation in a quarter of a thick tube, beside MFEM's partial assembly."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import dqi
import numpy as np
from timing import Measure, Row, counts, gap, line, soonest

GOAL = 1e-5
EIGENVALUE = 5**2 + 4**2 + 6**2


def bend(s: Any, t: Any, z: Any) -> tuple[Any, Any, Any]:
    return (1 + s) * np.cos(np.pi / 2 * t), (1 + s) * np.sin(np.pi / 2 * t), z


def wave(x: Any, y: Any, z: Any) -> Any:
    return np.sin(5 * x + 4 * y + 6 * z)


def by_dqi(degree: int, cells: int) -> Measure:
    side = line(cells, degree)
    domain = dqi.Domain([dqi.Patch(dqi.TensorGrid(side, line(2 * cells, degree), side), bend)])
    q, held = dqi.weighted_rule(domain), dqi.dirichlet(domain, wave)
    u = dqi.solve(q.stiffness(), EIGENVALUE * q.load(wave), held, tolerance=GOAL / 30)
    probes = np.array(bend(*np.random.default_rng(7).random((3, 500))))
    return lambda: gap(domain.resampling(probes.T) @ u, wave(*probes))


def elbow() -> Iterator[Row]:
    """The peer iterates with Jacobi's preconditioner. Its mesh and its compiled wave are free."""
    import mfem.ser as mfem  # it takes seconds to load, and only this race needs it

    known = mfem.jit.scalar(sdim=3)(lambda x: np.sin(5 * x[0] + 4 * x[1] + 6 * x[2]))
    source = mfem.ProductCoefficient(float(EIGENVALUE), known)

    @cache
    def curved_mesh(order: int, cells: int) -> Any:
        mesh = mfem.Mesh.MakeCartesian3D(cells, 2 * cells, cells, mfem.Element.HEXAHEDRON)
        mesh.SetCurvature(order, False, 3, mfem.Ordering.byNODES)
        nodes = mesh.GetNodes().GetDataArray().reshape(3, -1)
        nodes[:] = np.array(bend(*nodes))
        return mesh

    def by_mfem(order: int, cells: int) -> Measure:
        basis, rim = mfem.H1_FECollection(order, 3), mfem.intArray()
        space = mfem.FiniteElementSpace(curved_mesh(order, cells), basis)
        space.GetBoundaryTrueDofs(rim)
        u, form, load = mfem.GridFunction(space), mfem.BilinearForm(space), mfem.LinearForm(space)
        u.Assign(0.0)
        u.ProjectBdrCoefficient(known, mfem.intArray([1] * 6))
        form.SetAssemblyLevel(mfem.AssemblyLevel_PARTIAL)
        form.AddDomainIntegrator(mfem.DiffusionIntegrator())
        form.Assemble()
        load.AddDomainIntegrator(mfem.DomainLFIntegrator(source))
        load.UseFastAssembly(True)  # it sizes itself by the integrators, so it comes after them
        load.Assemble()
        matrix, unknowns, side = mfem.OperatorPtr(), mfem.Vector(), mfem.Vector()
        form.FormLinearSystem(rim, u, load, matrix, unknowns, side)
        diagonal = mfem.OperatorJacobiSmoother(form, rim)
        mfem.PCG(matrix.Ptr(), diagonal, side, unknowns, -1, 3000, (GOAL / 100) ** 2, 0.0)
        form.RecoverFEMSolution(unknowns, load, u)
        # The error needs the space and its basis to live on.
        return lambda: float((u.ComputeMaxError(known), space, basis)[0])

    ours = soonest(by_dqi, (8, 6), counts(10, 64), GOAL)
    yield Row("MFEM", ours, soonest(by_mfem, (8, 7, 6), list(range(2, 9)), GOAL))
