"""Solids and flows from their integrands, beside NGSolve with static condensation."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import dqi
import meshio
import ngsolve as ng
import numpy as np
from curved import peak_memory
from dqi import div, grad, inner, sym
from netgen import occ
from steady import condensed_solution, unit_mesh
from timing import Measure, Row, Time, counts, gap, line, soonest, timed

PROBES = np.random.default_rng(7).random((2, 2000))
EDDIES = 3 * np.pi
DRAG = 5.57953523384  # Nabh, Universität Heidelberg, Preprint 42, 1998
PLATE = Path(__file__).parents[3] / "examples" / "meshes" / "plate-with-holes.msh"
HOLES = [(1, 0.7, 0.3), (2.1, 1.3, 0.4), (3.1, 0.8, 0.25)]
# Lamé's constants in plane stress, for Young's modulus 1 and Poisson's ratio 0.3.
LAMBDA, MU = 0.3 / 0.91, 1 / 2.6


def eddy(lib: Any, x: Any, y: Any) -> Any:
    """The velocity along x. That along y is -eddy(y, x)."""
    return lib.sin(EDDIES * x) ** 2 * lib.sin(2 * EDDIES * y)


def stirring(lib: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """The force behind the eddies, with the pressure cos(3 x + y)."""

    def drag(s: Any, t: Any) -> Any:
        return 2 * EDDIES**2 * (1 - 2 * lib.cos(2 * EDDIES * s)) * lib.sin(2 * EDDIES * t)

    return drag(x, y) - 3 * lib.sin(3 * x + y), -drag(y, x) - lib.sin(3 * x + y)


def viscous(u: Any, p: Any, v: Any, q: Any) -> Any:
    return inner(grad(u), grad(v)) - p * div(v) - q * div(u)


def mixed(domain: dqi.Domain) -> dqi.FunctionSpace:
    return dqi.FunctionSpace(domain, domain.dimension()) * dqi.FunctionSpace(domain.coarsened())


def stokes() -> Iterator[Row]:
    """Nine eddies in a closed square, to an error of 1e-6 in the velocity."""

    def ours(degree: int, cells: int) -> Measure:
        W = mixed(dqi.Domain(dqi.TensorGrid(*[line(2 * cells, degree)] * 2)))
        force = [lambda x, y, k=k: stirring(np, x, y)[k] for k in (0, 1)]
        f = W[0].load(lambda v: inner(force, v), rule=dqi.weighted_rule(W.domain()))
        w = dqi.solve(W.form(viscous), f, [W[0].dirichlet(0), W[1].mean()], tolerance=3e-8)
        return lambda: gap(W[0][0].evaluate(lambda u: u, w, PROBES.T), eddy(np, *PROBES))

    def theirs(order: int, cells: int) -> Measure:
        mesh = unit_mesh(2, cells)
        space = ng.VectorH1(mesh, order=order, dirichlet=".*") * ng.H1(mesh, order=order - 1)
        ((u, p), (v, q)), w = space.TnT(), ng.GridFunction(space)
        terms = ng.InnerProduct(ng.Grad(u), ng.Grad(v)) - p * ng.div(v) - q * ng.div(u)
        form = ng.BilinearForm((terms - 1e-9 * p * q) * ng.dx, symmetric=True, condense=True)
        force = ng.CF(stirring(ng, ng.x, ng.y)).Compile()
        load = ng.LinearForm(force * v * ng.dx(bonus_intorder=2)).Assemble().vec
        w.vec.data = condensed_solution(form.Assemble(), load, space.FreeDofs(coupling=True))
        return lambda: gap(w.components[0](mesh(*PROBES))[:, 0], eddy(np, *PROBES))

    ours_time = soonest(ours, (6, 7), counts(20, 64), 1e-6)
    yield Row("NGSolve", ours_time, soonest(theirs, (8, 10, 6), counts(2, 40), 1e-6))


def channel(cells: int, degree: int) -> dqi.Domain:
    """As in examples/channel_flow.cpp."""

    def ring(a: complex, b: complex, s: Any, t: Any) -> tuple[Any, Any]:
        out, inner_side = (9**s - 1) / 8, 0.05 * a / abs(a) * np.exp(1j * t * np.angle(b / a))
        z = 0.2 + 0.2j + (1 - out) * inner_side + out * (a + t * (b - a))
        return z.real, z.imag

    side, corners = line(cells, degree), 0.41 * np.array([0, 1, 1 + 1j, 1j, 0]) - (0.2 + 0.2j)
    box, long_box = dqi.TensorGrid(side, side), dqi.TensorGrid(line(2 * cells, degree), side)
    wake = dqi.Patch(long_box, lambda s, t: (0.41 + 1.79 * (4**s - 1) / 3, 0.41 * t))
    return dqi.Domain(
        [*(dqi.Patch(box, partial(ring, *corners[k : k + 2])) for k in range(4)), wake]
    )


def inflow(y: Any) -> Any:
    return 1.2 * y * (0.41 - y) / 0.41**2


@cache
def mesh_of(shape: str, order: int, size: float) -> Any:
    """It is kept, so the peer is charged neither for meshing nor for curving."""
    is_plate = shape == "plate"
    face = occ.Rectangle(*((4, 2) if is_plate else (2.2, 0.41))).Face()
    face.edges.name = "wall"
    face.edges.Min(occ.X).name, face.edges.Max(occ.X).name = "left", "right"
    for x, y, radius in HOLES if is_plate else [(0.2, 0.2, 0.05)]:
        hole = occ.Circle((x, y), radius).Face()
        hole.edges.name, hole.edges.maxh = "hole", size if is_plate else size / 5
        face -= hole
    return ng.Mesh(occ.OCCGeometry(face, dim=2).GenerateMesh(maxh=size)).Curve(order)


def cylinder() -> Iterator[Row]:
    """Schäfer and Turek's steady flow at Re = 20 from rest, to 6e-5 in the drag."""

    def ours(degree: int, cells: int) -> Measure:
        domain = channel(cells, degree)
        W, walls = (
            mixed(domain),
            domain.boundary(lambda x, y: (x < 2.2 - 1e-9) | (inflow(y) < 1e-9)),
        )
        flow = W.residual(
            lambda u, p, v, q: (
                inner(grad(u), grad(v)) / 1000 + grad(u) @ u @ v - p * div(v) - q * div(u)
            ),
            rule=dqi.weighted_rule(domain),
        )
        held = [W[0].dirichlet(walls, lambda x, y: ((x < 1e-9) * inflow(y), 0))]
        w = dqi.solve_nonlinear(flow, held, np.zeros(W.size()), tolerance=1e-3)
        hole = domain.boundary(lambda x, y: np.hypot(x - 0.2, y - 0.2) < 0.051)
        return lambda: gap(500 * W[0].force(flow(w), hole)[0], DRAG)

    def theirs(order: int, cells: int) -> Measure:
        mesh = mesh_of("channel", order, 0.4 / cells)
        space = ng.VectorH1(mesh, order=order, dirichlet="wall|left|hole")
        space = space * ng.H1(mesh, order=order - 1)
        ((u, p), (v, q)), w, shift = space.TnT(), ng.GridFunction(space), ng.GridFunction(space)
        terms = ng.InnerProduct(ng.grad(u), ng.grad(v)) / 1000 + ng.grad(u) * u * v
        form = ng.BilinearForm(space, condense=True)
        form += (terms - p * ng.div(v) - q * ng.div(u)).Compile() * ng.dx
        w.components[0].Set(ng.CF((inflow(ng.y), 0)), definedon=mesh.Boundaries("left"))
        ng.solvers.Newton(form, w, maxerr=1e-5, printing=False, inverse="umfpack")
        shift.components[0].Set(ng.CF((1, 0)), definedon=mesh.Boundaries("hole"))
        return lambda: gap(-500 * ng.InnerProduct(form.Apply(w.vec), shift.vec), DRAG)

    ours_time = soonest(ours, (4,), [20, 24, 32], 6e-5)
    yield Row("NGSolve", ours_time, soonest(theirs, (5, 6, 4), [2, 3, 4, 6], 6e-5))


def plate() -> Iterator[Row]:
    """Plane stress on 428 curved quadrilaterals, at degree 3. dqi's time includes reading them."""

    def ours() -> float:
        domain = dqi.read_mesh(PLATE, 3)
        V = dqi.FunctionSpace(domain, 2)
        K = V.form(lambda u, v: 2 * MU * inner(sym(grad(u)), grad(v)) + LAMBDA * div(u) * div(v))
        f = V.load(lambda v: v[0], on="right")
        return float(f @ dqi.solve(K, f, [V.dirichlet("left", 0)], tolerance=1e-7))

    def theirs() -> float:
        space = ng.VectorH1(mesh_of("plate", 3, 0.135), order=3, dirichlet="left")
        u, v = space.TnT()
        shear = 2 * MU * ng.InnerProduct(ng.Sym(ng.grad(u)), ng.Sym(ng.grad(v)))
        energy = (shear + LAMBDA * ng.div(u) * ng.div(v)) * ng.dx
        form = ng.BilinearForm(energy, symmetric=True, condense=True).Assemble()
        f = ng.LinearForm(v[0] * ng.ds("right")).Assemble().vec
        return float(ng.InnerProduct(f, condensed_solution(form, f, space.FreeDofs(coupling=True))))

    assert gap(ours(), theirs()) < 6e-3
    yield Row("NGSolve", timed(ours, "3"), timed(theirs, "3"))


def integrand() -> Iterator[Row]:
    """Elasticity on a bent block, by its integrand and by nine blocks: assembly and a product."""
    block = dqi.Domain(dqi.TensorGrid(*[line(16, 3)] * 3))
    block = block.mapped(lambda x, y, z: (x + y * z / 4, y + x * x / 4, z + x * y / 4))
    V, axes = dqi.FunctionSpace(block, 3), [tuple(row) for row in np.eye(3, dtype=int)]
    w = np.random.default_rng(7).random(V.size())

    def by_integrand() -> Any:
        return V.form(lambda u, v: 2 * inner(sym(grad(u)), grad(v)) + div(u) * div(v)) @ w

    def by_hand() -> Any:
        forms, K = [[block.form(a, b) for b in axes] for a in axes], block.stiffness()
        rows = [[forms[i][j] + forms[j][i] for j in range(3)] for i in range(3)]
        for i in range(3):
            rows[i][i] = rows[i][i] + K
        return dqi.block(rows) @ w

    assert gap(by_integrand(), by_hand()) < 1e-12
    yield Row("dqi, with blocks by hand", timed(by_integrand), timed(by_hand))


def rubber_step() -> str:
    cube = dqi.Domain(dqi.TensorGrid(*[line(32, 3)] * 3))
    V, before = dqi.FunctionSpace(cube, 3), peak_memory()

    def energy_slope(u: Any, v: Any) -> Any:
        F = dqi.eye(3) + grad(u)
        return inner(F + (4 * dqi.det(F) * (dqi.det(F) - 1) - 1) * dqi.inv(F).T, grad(v))

    w = V.sample(lambda x, y, z: (x * y / 9, x * np.sin(z) / 9, x * (x + y * z) / 9))
    r = V.residual(energy_slope, rule=dqi.weighted_rule(cube))(dqi.variable(w))
    dqi.solve(r.jacobian(), r.value(), [V.dirichlet((0, dqi.Side.low), 0)], tolerance=1e-4)
    return f"{V.size()} unknowns, {(peak_memory() - before) * 1e3 / V.size():.2f} kB for each"


def flow_in_a_cube() -> str:
    W = mixed(dqi.Domain(dqi.TensorGrid(*[line(64, 5)] * 3)))
    f = W[0][0].load(lambda v: v * dqi.given(lambda x, y, z: y * z), dqi.weighted_rule(W.domain()))
    dqi.solve(W.form(viscous), f, [W[0].dirichlet(0), W[1].mean()], tolerance=1e-8)
    return f"{W.size()} unknowns, {peak_memory():.0f} MB"


def large_systems() -> Iterator[Row]:
    """A Newton step for rubber, and Stokes flow on 64³ cells, each in a process of its own."""
    for work in (rubber_step, flow_in_a_cube):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            began, said = time.perf_counter(), pool.apply(work)
        yield Row("none", Time(time.perf_counter() - began, said), Time(np.nan, work.__name__))


def patches() -> Iterator[Row]:
    """Poisson's equation on 1,024 patches and on 4, with as many sites."""

    def solve_on(count: int) -> Time:
        def place(i: int, j: int, s: Any, t: Any) -> tuple[Any, Any]:
            return (s + i) / count, (t + j) / count + ((s + i) / count) ** 2 / 4

        box = dqi.TensorGrid(*[line(192 // count, 3)] * 2)
        domain = dqi.Domain(
            [dqi.Patch(box, partial(place, *at)) for at in np.ndindex(count, count)]
        )
        problem = domain.stiffness(), domain.load(1), dqi.dirichlet(domain, 0)
        return timed(partial(dqi.solve, *problem), f"{count**2} patches")

    yield Row("dqi, on 4 patches", solve_on(32), solve_on(2))


def mesh_scaling() -> Iterator[Row]:
    """Reading and gluing distorted elements at degree 2, from a text file of format 4.1."""
    for kind, axes in ("quad", 2), ("hexahedron", 3):
        for count in 10**3, 10**4, 10**5:
            n = round(count ** (1 / axes))
            points = np.indices([n + 1] * axes).reshape(axes, -1).T[:, ::-1]
            moved = points + np.random.default_rng(7).random(points.shape) / 5
            square = np.array([0, 1, n + 2, n + 1])
            steps = square if axes == 2 else np.hstack([square, square + (n + 1) ** 2])
            nodes = np.flatnonzero((points < n).all(axis=1))[:, None] + steps
            with tempfile.NamedTemporaryFile() as file:
                meshio.write(file.name, meshio.Mesh(moved, {kind: nodes}), "gmsh", binary=False)
                spent = timed(partial(dqi.read_mesh, file.name, 2), f"{len(nodes)} of {kind}")
            yield Row("none", spent, Time(np.nan, ""))
