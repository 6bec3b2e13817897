"""Meshes as Gmsh writes them, against closed forms."""

import pickle

import dqi
import gmsh
import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

FORMATS = [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)]


@pytest.fixture(autouse=True)
def mesher(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Verbosity", 0)
    yield
    gmsh.finalize()


def meshed(script, order=1, incomplete=0):
    with open("shape.geo", "w") as file:
        file.write(script + "\n")
    gmsh.open("shape.geo")
    gmsh.option.setNumber("Mesh.ElementOrder", order)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
    gmsh.model.mesh.generate(3)


def saved(version=4.1, binary=0):
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.write("shape.msh")
    return "shape.msh"


SQUARE = """Point(1) = {0, 0, 0}; Extrude {1, 0, 0} {Point{1}; Layers{2};}
Extrude {0, 1, 0} {Curve{1}; Layers{2}; %s}"""
FLAT = 'Physical Curve("floor") = {1}; Physical Surface("all") = {5};'
SOLID = 'Physical Surface("floor") = {5}; Physical Volume("all") = {1};'
RAISED = "Extrude {0, 0, 1} {Surface{5}; Layers{2}; %s}"
SHAPES = {
    "triangle": SQUARE % "" + FLAT,
    "quad": SQUARE % "Recombine;" + FLAT,
    "tetra": SQUARE % "" + RAISED % "" + SOLID,
    "hexahedron": SQUARE % "Recombine;" + RAISED % "Recombine;" + SOLID,
    "wedge": SQUARE % "" + RAISED % "Recombine;" + SOLID,
}
KINDS = [
    (shape, order, incomplete)
    for shape in SHAPES
    for order in range(1, 3 if shape == "wedge" else 5)
    for incomplete in range(min(order, 2))
]


@pytest.mark.parametrize("shape, order, incomplete", KINDS)
def test_each_element_in_each_format_has_its_polynomial_shape(shape, order, incomplete):
    meshed(SHAPES[shape], order, incomplete)
    cube = dqi.read_mesh(saved(), order)
    n = cube.dimension()
    assert n == (2 if shape in ("triangle", "quad") else 3)
    assert cube.load({"all": 1}).sum() == pytest.approx(1)
    assert cube.boundary().weights().sum() == pytest.approx(2 * n)
    assert_allclose(cube.boundary("floor").normal(n - 1), -1)
    assert cube.boundary("floor").weights().sum() == pytest.approx(1)

    def bent(x):
        wave = ((x[0] + 2 * x[1] + 4 * x[2:].sum(0)) / 7) ** (2 if incomplete else order)
        return (
            x
            + np.multiply.outer([0.3, 0.2, 0.1][: len(x)], wave) * (np.arange(len(x)) < n)[:, None]
        )

    tags, points, _ = gmsh.model.mesh.getNodes()
    for tag, point in zip(tags, bent(points.reshape(-1, 3).T).T, strict=True):
        gmsh.model.mesh.setNode(tag, point, [])
    for version, binary in FORMATS:
        domain = dqi.read_mesh(saved(version, binary), order)
        assert_allclose(domain.sites(), bent(cube.sites()), atol=1e-11)
    if not incomplete or (order == 2 and shape != "wedge"):  # meshio reads no others
        mesh = meshio.read("shape.msh", "gmsh")
        same = dqi.from_mesh(mesh.points, mesh.cells, order, names=mesh.cell_sets_dict)
        assert_allclose(same.sites(), domain.sites(), atol=1e-11)
        assert same.boundary("floor").sites() == domain.boundary("floor").sites()


@pytest.mark.parametrize(
    "script, dimension",
    [
        ("Disk(1) = {0, 0, 0, 1};", 2),
        ("Disk(1) = {0, 0, 0, 1}; Recombine Surface{1}; Mesh.RecombinationAlgorithm = 0;", 2),
        ("Sphere(1) = {0, 0, 0, 1};", 3),
    ],
)
def test_poisson_in_a_ball(script, dimension):
    meshed(f'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = {0.25 * dimension - 0.2}; {script}', 3)
    ball = dqi.read_mesh(saved(), 3)
    u = dqi.solve(ball.stiffness(), ball.load(2 * dimension), dqi.dirichlet(ball, 0))
    assert_allclose(u, 1 - (ball.sites() ** 2).sum(0), atol=1e-4 if dimension == 2 else 3e-3)


def test_the_harmonics_of_a_meshed_sphere():
    meshed('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Physical Surface(1) = {1};', 4)
    sphere = dqi.read_mesh(saved(), 4)
    assert list(sphere.regions()) == ["surface 1"]
    modes = dqi.eigenpairs(sphere.stiffness(), mass=sphere.mass(), count=5)
    assert_allclose(modes.values.real, [0, 2, 2, 2, 6], atol=1e-4)


WALL = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 2, 1};
%s e = 1e-3; Mesh.MeshSizeMax = 0.4; Recombine Surface{1};
Physical Surface("steel") = {1}; Physical Surface("copper wire") = {2};
Physical Surface("both") = {1, 2}; Physical Point("corner") = {1};
Physical Curve("left") = Curve In BoundingBox{-e, -e, -e, e, 2, e};
Physical Curve("joint") = Curve In BoundingBox{1 - e, -e, -e, 1 + e, 2, e};"""


@pytest.mark.parametrize("version, binary", FORMATS)
def test_names_serve_conditions_coefficients_loads_and_integrals(version, binary):
    meshed(WALL % "Coherence;")
    wall = pickle.loads(pickle.dumps(dqi.read_mesh(saved(version, binary), 2))).refined()
    V, x = dqi.FunctionSpace(wall), wall.sites()[0]
    k = {"steel": 2, "copper wire": lambda x, y: 5 + 0 * np.sqrt(x - 1)}
    f = V.load(lambda v: 4 * v, on="joint") + wall.load({"steel": 0, "copper wire": 10})
    coarse = wall.coarsened().stiffness(k)
    assert abs((pickle.loads(pickle.dumps(coarse)) - coarse).matrix()).max() < 1e-12
    u = dqi.solve(wall.stiffness(k), f, [V.dirichlet("left", 0)])
    assert_allclose(u, np.where(x < 1, 12 * x, 16 - (3 - x) ** 2), atol=1e-9)
    assert V.integrate(lambda u: dqi.given(k) * u, u, on="steel") == pytest.approx(12)
    assert abs(wall.boundary("joint").normal(0).mean()) == pytest.approx(1)
    (corner,) = wall.boundary("corner").sites()
    assert_allclose(wall.sites()[:, corner], 0, atol=1e-15)
    for fault, words in [
        (lambda: wall.boundary("right"), "'corner', 'joint', 'left', and the regions are 'both'"),
        (lambda: wall.mass({"tin": 1}), "'both', 'copper wire', 'steel'"),
        (lambda: wall.mass({"steel": 1}), "no value on patch"),
        (lambda: wall.mass({"steel": 1, "both": 2}), "both hold patch"),
        (lambda: V.load(lambda v: v, on="corner"), "no area"),
    ]:
        with pytest.raises(dqi.Error, match=words):
            fault()


def test_a_slit_stays_open():
    meshed(WALL % "")
    wall = dqi.read_mesh(saved(), 2)
    line = wall.patches()[0].axes()[0]
    for same in wall, wall.refined(), pickle.loads(pickle.dumps(wall)):
        assert same.boundary().weights().sum() == pytest.approx(10)
    assert dqi.extruded(wall, line).boundary().weights().sum() == pytest.approx(16)
    assert dqi.extruded(wall, line).boundary("joint").weights().sum() == pytest.approx(2)


def test_a_periodic_mesh_has_the_waves_of_a_torus():
    meshed(
        """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Mesh.MeshSizeMax = 0.3;
        Periodic Curve{2} = {4} Translate {2, 0, 0}; Periodic Curve{3} = {1} Translate {0, 1, 0};"""
    )
    torus = pickle.loads(pickle.dumps(dqi.read_mesh(saved(), 3).periodic((2, 0)).periodic((0, 1))))
    modes = dqi.eigenpairs(torus.stiffness(), mass=torus.mass(), count=4)
    assert_allclose(modes.values.real / np.pi**2, [0, 1, 1, 4], atol=1e-5)
    dqi.write_vtk("torus.vtu", torus, torus.sample(lambda x, y: np.cos(np.pi * x)))
    drawn = meshio.read("torus.vtu")
    x, y, _ = drawn.points[drawn.cells[0].data].T
    assert (x * np.roll(y, -1, 0) - y * np.roll(x, -1, 0)).sum() / 2 == pytest.approx(2)
    assert_allclose(drawn.point_data["u"].ravel(), np.cos(np.pi * drawn.points[:, 0]), atol=1e-9)


@pytest.mark.parametrize("version, binary", FORMATS)
def test_a_file_that_is_cut_anywhere_is_refused_with_its_place(version, binary):
    meshed(SHAPES["quad"])
    with open(saved(version, binary), "rb") as file:
        whole = file.read().rstrip()
    for size in range(len(whole)):
        with open("cut.msh", "wb") as file:
            file.write(whole[:size])
        with pytest.raises(dqi.Error, match=r"cut.msh: (line|byte) \d+: "):
            dqi.read_mesh("cut.msh", 1)


def test_arrays_are_checked():
    points = [[0, 0], [1, 0], [1, 1], [0, 1]]
    halves = dqi.from_mesh(points, {"triangle": [[0, 1, 2], [0, 3, 2]]}, 1)
    assert (len(halves.patches()), halves.size()) == (6, 11)
    for elements, words in [
        ({"quad": [[0, 1, 2, 4]]}, "element 0 of 'quad' has the point 4"),
        ({"quad": [[0, 2, 1, 3]]}, "element 0, at .0, 0., is inverted"),
        ({"triangle": [[0, 1, 2], [0, 1, 3]]}, "elements 0 and 1 is inverted"),
        ({"pyramid": [[0, 1, 2, 3, 3]]}, "no element 'pyramid'"),
        ({"quad": [[0, 1, 2, 2.5]]}, "whole numbers"),
        (np.array([[0, 1, 2, 3]]), "need their types"),
    ]:
        with pytest.raises(dqi.Error, match=words):
            dqi.from_mesh(points, elements, 1)
