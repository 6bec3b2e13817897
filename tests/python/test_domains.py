import pickle

import dqi
import matplotlib
import numpy as np
import pytest
from test_operators import line

matplotlib.use("Agg")


def pair(cells=6):
    box = dqi.TensorGrid(line(cells), line(cells))
    return dqi.Domain([dqi.Patch(box), dqi.Patch(box, lambda s, t: (-s, t))])


def test_each_patch_has_its_own_coefficient():
    domain = pair()
    x, y = domain.sites()
    exact = np.where(x > 0, x, x / 10)
    u = dqi.solve(domain.stiffness([1, 10]), domain.load(0), dqi.dirichlet(domain, exact))
    np.testing.assert_allclose(u, exact, atol=1e-12)
    # The root would warn of the other patch's points.
    with np.errstate(all="raise"):
        assert domain.load([lambda x, y: np.sqrt(x) ** 2, 2j]).sum() == pytest.approx(0.5 + 2j)
    assert domain.load([y, np.add]).sum() == pytest.approx(0.5)
    with pytest.raises(dqi.Error, match="one for each patch"):
        domain.mass([1, 2, 3])


def test_maps_are_functions_or_samples():
    box = dqi.TensorGrid(line(6), line(7))
    s, t = box.sites()
    rows = np.column_stack([(s * (1 + t)).ravel("F"), t.ravel("F")])
    for given in (lambda s, t: (s * (1 + t), t), (s * (1 + t), t), rows):
        assert dqi.Domain([dqi.Patch(box, given)]).weights().sum() == pytest.approx(1.5)
    assert dqi.Domain(line(6)).mapped(lambda s: 3 * s).weights().sum() == pytest.approx(3)
    with pytest.raises(dqi.Error, match="2 coordinates"):
        dqi.Patch(box, lambda s, t: s)
    with pytest.raises(dqi.Error, match="folds"):
        dqi.Patch(box, lambda s, t: (s * (1.3 - s), t))
    curves = (lambda s: (s, 0), lambda s: (s, 1 + s * s), lambda t: (0, t), lambda t: (1, 2 * t))
    solid = dqi.extruded(dqi.Domain([dqi.patch_between(box, *curves)]), line(5))
    assert solid.weights().sum() == pytest.approx(4 / 3)


def test_boundaries_of_boxes_and_domains():
    for grid in (dqi.TensorGrid(line(6), line(6)), pair()):
        floor = grid.boundary(lambda x, y: y < 1e-12)
        roof = grid.boundary(lambda x, y: y > 1 - 1e-12)
        K = grid.stiffness() + dqi.face_mass(grid, roof, 3)
        f = dqi.face_load(grid, roof, 7 * roof.normal(1))
        u = dqi.solve(K, f, dqi.dirichlet(grid, floor, lambda x, y, t: 1 + t))
        np.testing.assert_allclose(u, grid.sample(lambda x, y: 1 + y), atol=1e-11)
        assert roof.quadrature() @ u == pytest.approx(2 * roof.weights().sum())


def test_duals_and_steps_on_a_disk():
    disk = dqi.disk(1, 12, 5)
    q, rim = dqi.weighted_rule(disk), dqi.dirichlet(disk, 0)
    K, start = q.stiffness(), np.zeros(disk.size())

    def source(u):
        return q.load(1.28 * np.exp(q.trial() @ u))

    steady = dqi.solve_nonlinear(lambda u: K @ u - source(u), conditions=rim, guess=start)
    assert disk.resampling([0, 0]) @ steady == pytest.approx(2 * np.log(1.25), abs=1e-5)
    run = dqi.simulate(dqi.Evolution(-K, rim, lambda t, u: source(u), q.mass()), start, [0, 5])
    np.testing.assert_allclose(run.states[-1], steady, atol=1e-5)


def test_a_domain_is_stored_and_drawn(tmp_path):
    ring = dqi.annulus(1, 2, 5, 32, 3)
    again, mass = pickle.loads(pickle.dumps((ring, ring.mass())))
    assert abs((again.mass() - mass).matrix()).max() < 1e-15
    x = ring.sites()[0]
    dqi.write_vtk(tmp_path / "ring.vtu", ring, {"x": x, "slope": ring.gradient() @ x})
    assert 'NumberOfComponents="2" Name="slope"' in (tmp_path / "ring.vtu").read_text()
    assert tuple(dqi.plot(ring, x).dataLim.extents) == pytest.approx((-2, -2, 2, 2))
    box = dqi.TensorGrid(line(6), line(7))
    assert dqi.plot(box, box.sites()[0]).get_aspect() == 1
    assert len(dqi.plot(line(6), np.ones(7)).lines) == 1
    with pytest.raises(dqi.Error, match="one real field"):
        dqi.plot(ring, 1j * x)


def test_a_length_that_fits_twice_must_say_what_it_is():
    box = dqi.TensorGrid(line(17, 3), line(19, 3))
    rim, samples = box.boundary(), box.sample(lambda x, y: x * x)
    with pytest.raises(dqi.Error, match="at_sites"):
        dqi.face_load(box, rim, samples)
    for g in dqi.at_sites(samples), dqi.at_points(rim.points(0) ** 2), lambda x, y: x * x:
        assert dqi.face_load(box, rim, g).sum() == pytest.approx(5 / 3, abs=1e-13)

    side = dqi.TensorGrid(line(1, 1), line(1, 1))
    row = dqi.Domain([dqi.Patch(side, lambda s, t, k=k: (s + k, t)) for k in range(6)])
    ends = row.boundary(lambda x, y: abs(x - 3) > 2.9)
    k = [1, 2, 3, 4, 5, 6]
    with pytest.raises(dqi.Error, match="per_patch"):
        ends.load(k)
    assert ends.load(dqi.per_patch(k)).sum() == pytest.approx(7)
    assert ends.load(dqi.at_points(k)).sum() == pytest.approx(ends.weights() @ k)


def test_refining_samples_the_map_again():
    ring = dqi.Domain([dqi.Patch(dqi.TensorGrid(line(3, 3), line(4, 3)), quarter_ring)])
    radius = np.hypot(*ring.refined().sites())
    assert (radius.min(), radius.max()) == pytest.approx((1, 2), abs=1e-15)
    assert np.isclose(radius, 2, rtol=1e-15, atol=0).sum() == 9
    assert ring.refined().coarsened().size() == ring.size()


def quarter_ring(s, t):
    return (1 + s) * np.cos(t * np.pi / 2), (1 + s) * np.sin(t * np.pi / 2)
