"""Function spaces and integrands, against closed forms and the forms that are built by hand."""

import pickle
import runpy
from pathlib import Path

import dqi
import numpy as np
import pytest
from dqi import div, dot, grad, inner, sym
from numpy.testing import assert_allclose
from test_operators import line


def square(cells=6, degree=3):
    return dqi.TensorGrid(*[dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, cells), degree)] * 2)


def assert_same(a, b):
    assert abs(a.matrix() - b.matrix()).max() <= 1e-13 * abs(b.matrix()).max()


def test_any_coefficient_and_any_place():
    disk = dqi.disk(1, 4, 3).named("core", [0])
    disk = disk.named("rim", disk.boundary())
    V, q, rim = dqi.FunctionSpace(disk), dqi.weighted_rule(disk), disk.boundary()
    wave = lambda x, y: 2 + np.sin(x * y)  # noqa: E731
    for c in (3, 2j, wave, disk.sample(wave), [1, 2, wave, 4j, 5], lambda x, y: 1j * x):
        heat = lambda u, v, c=c: dqi.given(c) * inner(grad(u), grad(v))  # noqa: E731
        assert_same(V.form(heat), disk.stiffness(c))
        assert_same(V.form(heat, rule=q), q.stiffness(c))
        assert_same(V.form(lambda u, v, c=c: dqi.given(c) * u * v, on=rim), rim.mass(c))
        assert_allclose(V.load(lambda v, c=c: dqi.given(c) * v, "rim"), rim.load(c), atol=1e-14)
    assert_same(V.form(lambda u, v: u * v, on="core", rule=q), q.mass([1, 0, 0, 0, 0]))
    copy = pickle.loads(pickle.dumps((dqi.FunctionSpace(disk, 2) * V)[1]))
    assert copy.integrate(lambda p: p, np.ones(3 * disk.size()), "core") == pytest.approx(
        disk.load([1, 0, 0, 0, 0]).sum()
    )
    box = square()
    top = (1, dqi.Side.high)
    field = box.sample(wave)
    assert_same(
        dqi.FunctionSpace(box).form(lambda u, v: dqi.given(field) * u * v, top),
        dqi.face_mass(box, top, field),
    )


def test_poiseuille_flow_with_its_force_files_and_picture(tmp_path, monkeypatch):
    fine = dqi.Domain(square(8))
    W = dqi.FunctionSpace(fine, 2, "velocity") * dqi.FunctionSpace(
        fine.coarsened(), name="pressure"
    )
    flow = W.residual(
        lambda u, p, v, q: inner(grad(u), grad(v)) + grad(u) @ u @ v - p * div(v) - q * div(u)
    )
    held = [W[0].dirichlet(lambda x, y: (y * (1 - y), 0)), W[1].mean(0)]
    w = dqi.solve_nonlinear(flow, held, np.zeros(W.size()))
    points = np.random.default_rng(0).random((9, 2))
    assert_allclose(W.evaluate(lambda u, p: p, w, points), 1 - 2 * points[:, 0], atol=1e-8)
    slopes = W[0].evaluate(grad, w, points)
    assert slopes.shape == (9, 2, 2)
    assert_allclose(slopes[:, 0, 1], 1 - 2 * points[:, 1], atol=1e-8)
    assert_allclose(W.integrate(lambda u, p: u, w), [1 / 6, 0], atol=1e-10)
    assert_allclose(W[0][0].part(w), fine.sample(lambda x, y: y * (1 - y)), atol=1e-10)
    assert W[0].force(flow(w), (1, dqi.Side.low))[0] == pytest.approx(1, abs=0.1)

    dqi.VtkSeries(tmp_path / "run.pvd", W).add(0, w)
    dqi.write_vtk(tmp_path / "flow.vtu", W, w)
    text = (tmp_path / "flow.vtu").read_text()
    assert text == (tmp_path / "run_0000.vtu").read_text()
    assert 'Components="3" Name="velocity"' in text and 'Components="1" Name="pressure"' in text
    monkeypatch.setenv("MPLBACKEND", "Agg")
    assert [axes.get_title() for axes in dqi.plot(W, w)] == ["|velocity|", "pressure"]


def test_a_residual_in_time_and_along_a_branch():
    qi = line(24)
    V, x = dqi.FunctionSpace(qi), qi.sites()
    heat = V.residual(lambda u, v, t: 2 * t * v - grad(u) * grad(v))
    problem = dqi.Evolution(
        0 * qi.mass(), [V.dirichlet(lambda x, t: t * t)], heat, qi.mass(), dqi.jacobian_of(heat)
    )
    assert_allclose(dqi.simulate(problem, 0 * x, [0, 2]).states[-1], 4, atol=1e-5)
    bratu = V.residual(lambda u, v, c: grad(u) * grad(v) - c * np.exp(u) * v)
    branch = dqi.follow_branch(bratu, [V.dirichlet(0)], 0 * x, 0, 4, max_points=30)
    assert branch.folds[0].parameter == pytest.approx(3.513830719, abs=1e-5)


def test_sensitivities_agree_with_differences():
    box = square()
    V, rng = dqi.FunctionSpace(box), np.random.default_rng(1)
    held = [V.dirichlet(lambda x, y: x * y)]
    r = V.residual(lambda u, v, p: (np.exp(p) + u * u) * inner(grad(u), grad(v)) - 5 * v)

    def solved(p):
        return dqi.solve_nonlinear(lambda w: r(w, p), held, np.zeros(V.size()), tolerance=1e-13)

    def output(w):
        return V.integrate(lambda u: u**3, w)

    for count in (1, V.size(), dqi.gauss_rule(box).size()):
        p, step = rng.random(count), rng.random(count)
        u = solved(p)
        gradient = dqi.sensitivity(r, held, u, p).T @ (output(dqi.variable(u)).jacobian().T @ [1.0])
        difference = (output(solved(p + 1e-5 * step)) - output(solved(p - 1e-5 * step))) / 2e-5
        assert gradient @ step == pytest.approx(difference, rel=1e-6)


def test_sums_and_lengths_of_duals():
    u = dqi.variable([1e200, 3e-200, 0.0])
    length = np.hypot(u, [3, 4e-200, 0])
    assert_allclose(length.value(), [1e200, 5e-200, 0])
    assert_allclose(np.sum(length).jacobian().matrix().toarray(), [[1, 0.6, 0]])
    assert np.arcsinh(u).jacobian().matrix()[0, 0] == pytest.approx(1e-200, abs=0)


def test_bad_integrands_are_named():
    disk = dqi.disk(1, 4, 3)
    V, P = dqi.FunctionSpace(disk, 2), dqi.FunctionSpace(disk)
    for words, make in {
        "linear in the unknowns": lambda: V.form(lambda u, v: dot(grad(u) @ u, v)),
        "linear in the test": lambda: V.load(lambda v: v[0] + 1),
        r"scalar, not a field of shape \(2\)": lambda: V.form(lambda u, v: u * div(v)),
        r"\(2, 2\) and a field of shape \(2\)": lambda: V.form(lambda u, v: inner(sym(grad(u)), v)),
        "takes 1 fields, but is given 2": lambda: V.form(lambda u: u),
        "same patches": lambda: V * dqi.FunctionSpace(dqi.disk(2, 4, 3)),
        "given": lambda: P.load(lambda v: np.ones(disk.size()) * v),
        "one for each component": lambda: V.dirichlet((1, 2, 3)),
        "unstable": lambda: dqi.solve(
            (V * P).form(lambda u, p, v, q: inner(grad(u), grad(v)) - p * div(v) - q * div(u)),
            0,
            [(V * P)[0].dirichlet(0), (V * P)[1].mean()],
        ),
    }.items():
        with pytest.raises(dqi.Error, match=words):
            make()


def test_the_example_recovers_its_conductivity():
    with pytest.raises(SystemExit) as ended:
        runpy.run_path(str(Path(__file__).parents[2] / "examples" / "conductivity.py"))
    assert not ended.value.code


def test_a_stored_system_keeps_its_twin():
    disk = dqi.disk(1, 12, 3)
    V = dqi.FunctionSpace(disk, 2)
    K = V.form(lambda u, v: inner(sym(grad(u)), grad(v)) + dot(u, v))
    copy = pickle.loads(pickle.dumps(K))
    assert_same(dqi.twin(copy), dqi.twin(K))
    assert_allclose(dqi.twin_interpolation(copy) @ np.ones(V.size()), 1)
    assert "twin" in dqi.LinearSolver(copy).solve_and_report(V.sample(1))[1].algorithm
