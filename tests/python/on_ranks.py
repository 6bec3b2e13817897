"""dqi.petsc beside the serial solvers. .ci/python runs this under mpirun."""

import pickle
from pathlib import Path

import dqi
import numpy as np
import pytest
from dqi import div, grad, inner, petsc, sym
from mpi4py import MPI
from petsc4py import PETSc

PLATE = Path(__file__).parents[2] / "examples" / "meshes" / "plate-with-holes.msh"


def check(vector, serial):
    first, last = vector.getOwnershipRange()
    assert abs(vector.array - serial[first:last]).max() < 1e-8 * abs(serial).max()


def test_a_solid_on_a_mesh():
    def energy(u, v):
        return dqi.given(lambda x, y: 1 + x * y) * inner(sym(grad(u)), grad(v)) + div(u) * div(v)

    plate = dqi.read_mesh(PLATE, 2)
    V, right = dqi.FunctionSpace(plate, 2), plate.boundary("right")
    wall, deferred = V.dirichlet("left", 0), petsc.DeferredSpace(V)
    f = V.load(lambda v: v[0], right)
    u = dqi.solve(V.form(energy), f, wall)
    check(petsc.solve(deferred.form(energy), deferred.load(lambda v: v[0], right), wall), u)
    check(petsc.solve(V.form(energy), f, wall, MPI.COMM_SELF), u)


def test_a_share_gives_the_whole_domains_integrals_and_forces():
    def measured(plate, solve):
        V = dqi.FunctionSpace(plate, 2)
        K = V.form(lambda u, v: inner(sym(grad(u)), grad(v)))
        f = V.load(lambda v: dqi.given(lambda x, y: 1 + y) * v[1], "right")
        held = [V.dirichlet("left", lambda x, y: (0 * x, y / 9)), V.normal_dirichlet("right", 0.1)]
        u = solve(K, f, held)
        return [*V.force(K @ u - f, "left"), V.integrate(lambda w: inner(w, w), u)]

    whole = dqi.read_mesh(PLATE, 2)
    serial = measured(whole.refined(), dqi.solve)
    for share in petsc.read_share(PLATE, 2), petsc.share_of(whole):
        found = measured(share.refined(), lambda *problem: petsc.solve(*problem).getArray().copy())
        assert found == pytest.approx(serial, rel=1e-6)
    for own in share, share.mass():
        with pytest.raises(dqi.Error, match="whole domain"):
            pickle.dumps(own)
    V = dqi.FunctionSpace(share)
    slope = V.integrate(lambda w: w, dqi.variable(V.sample(0))).jacobian().T @ np.ones(1)
    assert slope == pytest.approx(share.weights())


def test_a_share_may_lie_off_a_part_of_the_boundary():
    def heat(domain, solve):
        inlet = domain.boundary(lambda x, y: (x < 1e-9) & (y < 0.26))
        K = domain.stiffness() + inlet.mass(lambda x, y: 1 + y)
        outlet = domain.boundary(lambda x, y: (x > 1 - 1e-9) & (y > 0.75 - 1e-9))
        held = dqi.projected_dirichlet(domain, outlet, lambda x, y: np.sin(9 * y))
        u = solve(
            K, inlet.load(2), [held, dqi.dirichlet(domain, outlet, np.vectorize(lambda x, y: x))]
        )
        return dqi.FunctionSpace(domain).integrate(lambda w: w * w, u)

    side = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 12), 3)
    square = dqi.Domain(dqi.TensorGrid(side, side)).split(4)
    found = heat(petsc.share_of(square), lambda *problem: petsc.solve(*problem).getArray().copy())
    assert found == pytest.approx(heat(square, dqi.solve), rel=1e-8)


def test_a_deferred_grid_has_the_grids_own_operators():
    def k(x, y=0):
        return 2 + np.sin(x + y + x * y)

    side = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 14), 3)
    box = dqi.TensorGrid(side, side)
    for grid in side, box, dqi.disk(1, 30, 3):
        held, deferred = dqi.dirichlet(grid, 1), petsc.DeferredGrid(grid)
        for own, rule in (deferred, dqi.gauss_rule), (deferred.weighted(), dqi.weighted_rule):
            q = rule(grid)
            drift = q.advection(k) if grid is side else q.advection(0, k)
            u = dqi.solve(q.stiffness(k) + drift + q.mass(3), q.load(k), held)
            form = own.stiffness(k) + own.advection(0, k) + own.mass(3)
            check(petsc.solve(form, own.load(k), held), u)

    held, own = dqi.dirichlet(box, 1), petsc.DeferredGrid(box)
    u = dqi.solve(box.laplacian() - dqi.diagonal(box.sample(k)), box.sample(k), held)
    check(petsc.solve(box.laplacian() - own.diagonal(k), own.sample(k), held), u)
    mixed = own.form((1, 0), (0, 1), k).matrix() - box.form((1, 0), (0, 1), k).matrix()
    assert abs(mixed).max() < 1e-13
    with pytest.raises(dqi.Error, match="number or a function"):
        own.mass(box.sample(k))
    with pytest.raises(dqi.Error, match="is real"):
        petsc.solve(own.mass(lambda x, y: 1j * x), own.load(1))


def test_a_nonlinear_problem():
    def heat(u, v):
        return (1 + u * u) * inner(grad(u), grad(v)) - v

    def loss(u, v):
        return (u + u**4) * v

    disk = dqi.disk(1, 10, 3)
    V, rim = dqi.FunctionSpace(disk), disk.boundary()
    both = V.residual(heat, rule=dqi.weighted_rule(disk)) + V.residual(loss, rim)
    found = petsc.solve_nonlinear(
        petsc.DeferredSpace(V).weighted(), heat, on_boundary=[(loss, rim)]
    )
    check(found, dqi.solve_nonlinear(both, [], V.sample(0)))


def test_the_matrices_serve_a_solver_of_ones_own():
    qi = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 30), 3)
    ends = [(qi.at(0), 1), (qi.at(1), 2)]
    problem = petsc.Problem(qi.stiffness(), qi.load(1), ends)
    solver = PETSc.KSP().create()
    solver.setOperators(problem.matrix())
    solver.setTolerances(rtol=1e-13)
    unknowns = problem.right_side()
    solver.solve(problem.right_side(), unknowns)
    check(problem.samples(unknowns), dqi.solve(qi.stiffness(), qi.load(1), ends))
    assert problem.constrained(qi.mass()).getSize() == (31, 31)
    matrix = petsc.to_petsc(qi.differentiation())
    x, slope = matrix.createVecs()
    x.array = qi.sites()[slice(*x.getOwnershipRange())] ** 2
    matrix.mult(x, slope)
    check(slope, 2 * qi.sites())


def test_the_manuals_examples():
    page = (Path(__file__).parents[2] / "docs" / "petsc.md").read_text()
    names = {}
    first, *others = (block.split("```")[0] for block in page.split("```python petsc\n")[1:])
    exec(first, names)
    V = names["V"]
    check(names["u"], dqi.solve(names["K"].assembled(), V.load(lambda v: v), V.dirichlet(0)))
    for block in others:
        exec(block, names)


def test_a_failure_reaches_every_rank():
    V = dqi.FunctionSpace(dqi.disk(1, 10, 3))
    with pytest.raises(dqi.Error, match="any constant"):
        petsc.solve(petsc.DeferredSpace(V).form(lambda u, v: inner(grad(u), grad(v))), V.sample(0))
