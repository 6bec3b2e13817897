"""Diffusion on hexahedra by MFEM's partial assembly, with Jacobi's preconditioner."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from timing import Measure, Time, soonest

Function = Callable[[Any], float]


def time_of_mfem(
    k: Function | None, f: Function, exact: Function, goal: float, bend: Any = None
) -> Time:
    """Solves -div(k grad u) = f in a cube, where u is 0 on the faces, or in its image under `bend`.

    The functions take a point, and are compiled. Neither that nor the mesh is charged.
    """
    import mfem.ser as mfem  # it takes seconds to load, and few races need it

    source, known, *weight = (mfem.jit.scalar(sdim=3)(g) for g in (f, exact, k) if g)
    reduction = goal / (100 if bend else 10)

    @cache
    def mesh_of(order: int, cells: int) -> Any:
        longer = 2 * cells if bend else cells
        mesh = mfem.Mesh.MakeCartesian3D(cells, longer, cells, mfem.Element.HEXAHEDRON)
        if bend:
            mesh.SetCurvature(order, False, 3, mfem.Ordering.byNODES)
            nodes = mesh.GetNodes().GetDataArray().reshape(3, -1)
            nodes[:] = np.array(bend(*nodes))
        return mesh

    def solve(order: int, cells: int) -> Measure:
        basis, rim = mfem.H1_FECollection(order, 3), mfem.intArray()
        space = mfem.FiniteElementSpace(mesh_of(order, cells), basis)
        space.GetBoundaryTrueDofs(rim)
        u, form, load = mfem.GridFunction(space), mfem.BilinearForm(space), mfem.LinearForm(space)
        u.Assign(0.0)
        if bend:
            u.ProjectBdrCoefficient(known, mfem.intArray([1] * 6))
        form.SetAssemblyLevel(mfem.AssemblyLevel_PARTIAL)
        form.AddDomainIntegrator(mfem.DiffusionIntegrator(*weight))
        form.Assemble()
        load.AddDomainIntegrator(mfem.DomainLFIntegrator(source))
        load.UseFastAssembly(True)  # it sizes itself by the integrators, so it comes after them
        load.Assemble()
        matrix, unknowns, side = mfem.OperatorPtr(), mfem.Vector(), mfem.Vector()
        form.FormLinearSystem(rim, u, load, matrix, unknowns, side)
        diagonal = mfem.OperatorJacobiSmoother(form, rim)
        mfem.PCG(matrix.Ptr(), diagonal, side, unknowns, -1, 3000, reduction**2, 0.0)
        form.RecoverFEMSolution(unknowns, load, u)
        # The error needs the space and its basis to live on.
        return lambda: float((u.ComputeMaxError(known), space, basis)[0])

    return soonest(solve, (8, 7, 6), list(range(2, 9)), goal)
