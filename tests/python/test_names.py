"""The package has the names of the public C++ headers, and they work."""

import re
from fractions import Fraction
from pathlib import Path

import dqi
import numpy as np
import pytest
from test_operators import line

ROOT = Path(__file__).parents[2]
# Python has keywords for options, one class for both scalars, and arrays or tuples for the rest.
WITHOUT_A_CLASS = re.compile(
    r"\w+Options|AdaptWork|Basic\w+|Complex\w+|Coefficient|EndCondition|Face|Method"
    r"|DomainCoefficient|DomainOrders|WeakForms|SecondOrderEquation|Verdict|VtkField|Zero"
    r"|Integrand|Place|Rotation|ElementBlock"
)
NUMPY_HAS = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh pow abs where hypot sum".split()
# These speak in pointers or visitors, or are attributes there.
NO_METHODS = """perform_op for_each_entry data options complex_rows complex_values time run best
frames""".split()


def declarations():
    """Each class, and each function with its class, that a public header documents."""
    for header in ROOT.glob("*/include/dqi/*/*.hpp"):
        text = re.sub(
            r"namespace detail \{.*?\}  // namespace detail", "", header.read_text(), flags=re.S
        )
        text = re.sub(r"^ private:.*?^};", "", text, flags=re.S | re.M)
        owner = None
        for match in re.finditer(
            r"^( *)(///.*\n)(?: *template <(?:.*,\n)*.*\n)?(?! *///)([^;{]*)[;{]", text, re.M
        ):
            indent, comment, head = match.groups()
            if kind := re.match(r"(?:enum )?(?:class|struct) (?!std::)(\w+)", head):
                owner = kind[1]
                yield None, owner
                continue
            name = re.match(r"[^(=]*[\s&*](\w+)\(", head)
            is_function = name and "using " not in head and "function<" not in name[0]
            if (
                is_function
                and "own use" not in comment
                and name[1] not in (owner, "operator", "decltype")
            ):
                yield (owner if indent else None), name[1]


def test_every_public_cpp_name_is_in_python():
    found = list(declarations())
    assert len(found) > 200
    missing = []
    for owner, name in found:
        if owner is None:
            is_there = hasattr(dqi, name) or WITHOUT_A_CLASS.fullmatch(name) or name in NUMPY_HAS
        else:
            kind = getattr(dqi, owner.removeprefix("Basic"), None)
            is_there = kind is None or hasattr(kind, name) or name in NO_METHODS
        missing += [] if is_there else [(owner, name)]
    assert missing == []


def test_every_export_is_a_public_class_or_function_of_dqi():
    assert {"Grid", "Jet", "dirichlet", "simulate", "vstack"} <= set(dqi.__all__)
    assert "formula_value" not in dqi.__all__
    assert [n for n in dqi.__all__ if not getattr(dqi, n).__module__.startswith("dqi.")] == []


def test_analysis():
    cubic = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 40), 3)
    assert dqi.infinity_norm(cubic).value == pytest.approx(1.63113, abs=1e-5)
    assert dqi.symbol(cubic.differentiation(), 0.7) == pytest.approx(
        40j * (8 * np.sin(0.7) - np.sin(1.4)) / 6
    )
    (top,) = dqi.extrema(cubic.spline(cubic.sample(lambda x: x - x**3)))
    assert top.is_maximum and top.x == pytest.approx(3**-0.5)
    heat = dqi.stability(-cubic.stiffness(), dqi.dirichlet(cubic, 0), cubic.mass())
    assert heat.spectral_abscissa == pytest.approx(-(np.pi**2))
    assert dqi.simpson(cubic.grid()) @ cubic.sites() ** 3 == pytest.approx(0.25)
    spline = dqi.solve_galerkin(cubic.splines(), f=-2, ends=[(1, 0, 0), (0, 1, 2)])
    assert spline(0.3) == pytest.approx(0.09)
    assert len(dqi.kronecker_terms(dqi.TensorGrid(cubic, cubic).laplacian())) == 2


def test_entries_as_fractions():
    exact = dqi.ExactQuasiInterpolant(dqi.Grid.uniform(0, 0.1, 10), 3)
    assert list(exact.differentiation()[5, 3:8] * Fraction(12, 100)) == [1, -8, 0, 8, -1]
    thirds = dqi.ExactQuasiInterpolant([0, Fraction(1, 3), 1, 2], 3)
    assert thirds.weights() @ thirds.sites() ** 3 == 4


def test_steppers():
    qi = line(16)
    mode = np.sin(np.pi * qi.sites())
    heat = dqi.Evolution(-qi.stiffness(), dqi.dirichlet(qi, 0), lambda t, u: qi.load(u), qi.mass())
    exact = np.exp(0.1 * (1 - np.pi**2)) * mode
    np.testing.assert_allclose(dqi.evolve(heat, mode, 0, 0.1), exact, atol=1e-6)
    stepper = dqi.ImplicitStepper(heat, 1e-3)
    for phase in (1, 1j):
        np.testing.assert_allclose(stepper.advance(phase * mode, 0, 100), phase * exact, atol=1e-5)


def test_problems_on_a_grid():
    def value(x, u):
        return u()

    qi = line(32)
    x = qi.sites()
    found = dqi.collocate(dqi.BoundaryProblem(0, 1, lambda x, u: u(2) + 2, value, value), qi)
    np.testing.assert_allclose(found.u[0], x - x**2, atol=1e-12)
    string = dqi.EigenProblem(0, 1, lambda x, u: -u(2), value, value)
    assert dqi.collocate(string, qi, count=1).values == pytest.approx([np.pi**2])
    assert dqi.eigenpairs(*dqi.collocated_operator(string, qi)).values[0] == pytest.approx(np.pi**2)
    ramp = dqi.BoundaryProblem(
        0, 1, lambda x, u: u(2) + u.time(), lambda x, u: u(1), lambda x, u: u(1), guess=lambda x: 1
    )
    np.testing.assert_allclose(dqi.simulate(ramp, qi, [0, 2]).u[1], 3)


def test_a_curve_judges_itself():
    qi = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 6, 1000), 3)
    y = np.sin(qi.sites()) + np.random.default_rng(1).normal(0, 0.01, 1001)
    assert dqi.Curve(qi, y).doubt_in_derivative().cure == "smoothing"
    smooth = dqi.Curve(qi, y, "smoothing_spline")
    assert smooth.doubt_in_derivative() is None
    assert smooth.derivative()[500] == pytest.approx(np.cos(3), abs=0.02)


def test_files_and_products_in_place(tmp_path):
    qi = line(8)
    D, x = qi.differentiation(), qi.sites()
    for op in (D, 1j * D):
        dqi.write_matrix_market(tmp_path / "D.mtx", op)
        assert (dqi.read_matrix_market(tmp_path / "D.mtx").matrix() != op.matrix()).nnz == 0
    box = dqi.TensorGrid(qi, qi)
    dqi.VtkSeries(tmp_path / "run.pvd", box).add(0, {"u": box.weights(), "v": box.sites()[0]})
    assert 'Name="v"' in (tmp_path / "run_0000.vtr").read_text()
    for y in (np.ones(9), np.ones(18)[::2], np.ones(9, complex)):
        D.apply(x, y, 2, 3)
        np.testing.assert_allclose(y, 5)
    with pytest.raises(dqi.Error, match="complex"):
        D.apply(1j * x, x)
