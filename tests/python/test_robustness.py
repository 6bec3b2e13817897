"""What must neither crash nor hang. Each case that could runs in a process of its own."""

import copy
import ctypes
import gc
import os
import subprocess
import sys
import weakref
from pathlib import Path

import dqi
import numpy as np
import pytest
from test_operators import line

START = """
import dqi, numpy as np
def line(n): return dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, n), 5)
"""


def output_of(program, before=""):
    # Threads and their heaps take address space, so their number must not depend on the machine.
    fixed = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    command = [sys.executable, "-c", before + START + program]
    return subprocess.run(
        command, env=os.environ | fixed, check=True, timeout=100, stdout=subprocess.PIPE
    ).stdout.split()


def test_a_forked_child_runs_after_a_threaded_product():
    assert output_of("""
import multiprocessing
D, x = line(10**6).differentiation(), line(10**6).sites()
def slope(_): return round((D @ x)[5])
slope(0)
with multiprocessing.get_context("fork").Pool(2) as pool: print(*pool.map(slope, [0, 1]))
""") == [b"1", b"1"]


def test_a_fork_during_a_sparse_solve_leaves_the_child_free():
    assert (
        output_of("""
import os, signal, threading, time
box = dqi.TensorGrid(line(60), line(60))
def solved():
    u = dqi.solve(box.laplacian(), np.zeros(box.size()), dqi.dirichlet(box, 1), method="sparse")
    return round(u.mean())
def forever():
    while True: solved()
threading.Thread(target=forever, daemon=True).start()
for k in range(8):
    time.sleep(0.003 * k * k)
    if os.fork() == 0:
        signal.alarm(20)
        os._exit(solved())
    print(os.waitstatus_to_exitcode(os.wait()[1]))
""")
        == [b"1"] * 8
    )


def test_a_worker_may_import_dqi_after_its_parent_used_openmp():
    used = [row.split()[-1] for row in Path("/proc/self/maps").read_text().splitlines()]
    runtime = next((path for path in used if "libgomp" in path), None)
    if runtime is None:
        pytest.skip("this build has no OpenMP")
    parent = f"""
import ctypes, os, signal
nothing = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
ctypes.CDLL({runtime!r}).GOMP_parallel(nothing, None, 2, 0)
if os.fork() > 0: raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
signal.alarm(20)
"""
    child = "print(round((line(10**6).differentiation() @ line(10**6).sites())[5]))"
    assert output_of(child, before=parent) == [b"1"]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("spare_megabytes", "outcome"), [(100, b"full"), (240, b"1")])
def test_little_memory_is_an_error_or_a_serial_solve(spare_megabytes, outcome):
    # Each thread needs 130 MB for OpenBLAS, and the solve about 30: there is room for none, or one.
    if outcome == b"full" and not hasattr(ctypes.CDLL(dqi._core.__file__), "blas_memory_alloc"):
        pytest.skip("only OpenBLAS needs so much")
    assert output_of(f"""
import resource
box = dqi.TensorGrid(line(600), line(600))
L, rim, f = box.laplacian(), dqi.dirichlet(box, 1), np.zeros(box.size())
L @ f
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {spare_megabytes} * 2**20,) * 2)
try: print(round(dqi.solve(L, f, rim).mean()))
except MemoryError: print("full")
""") == [outcome]


@pytest.mark.parametrize("source", ["None", "lambda t, u: 0 * u"])
def test_a_daemon_thread_does_not_abort_the_exit(source):
    assert output_of(f"""
import threading, time
qi = line(1000)
wave = dqi.Evolution(1j * qi.stiffness(), dqi.dirichlet(qi, 0), {source}, qi.mass())
D, x = line(10**5).differentiation(), line(10**5).sites()
def products():
    while True: D @ x
start = np.sin(np.pi * qi.sites())
for work in (products, lambda: dqi.simulate(wave, start, [0, 1e3], max_step=1e-4)):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
print("done")
""") == [b"done"]


@pytest.mark.parametrize(
    "make",
    [
        lambda owner, qi: dqi.from_action(9, 9, owner.same),
        lambda owner, qi: qi.differentiation() + 2 * dqi.from_action(9, 9, owner.same, owner.same),
        lambda owner, qi: dqi.Condition(qi.at(0), owner.same),
        lambda owner, qi: dqi.LinearSolver(qi.differentiation(), (qi.at(0), owner.same)),
    ],
)
def test_a_callback_that_refers_to_its_owner_is_freed(make):
    class Owner:
        def same(self, x):
            return x

    owner = Owner()
    owner.part = make(owner, line(8))
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


def test_a_callback_that_is_still_in_use_is_not_freed():
    def make():
        cycle = [dqi.from_action(2, 2, lambda x: len(cycle) * x)]
        return cycle[0] + dqi.identity(2)

    op = make()
    gc.collect()
    assert list(op @ np.ones(2)) == [2, 2]


def test_bad_conditions_are_refused_at_once():
    qi = line(8)
    for values in ([], [1, 2]):
        heat = dqi.Evolution(qi.differentiation(), (qi.at(0), lambda t, v=values: v if t else 0))
        with pytest.raises(dqi.Error, match="one for each row"):
            dqi.simulate(heat, qi.sites(), [0, 1])
    endless = []
    endless.append(endless)
    with pytest.raises(dqi.Error, match="holds itself"):
        dqi.solve(qi.differentiation(), 0, endless)
    for absurd in (
        qi.differentiation,
        lambda k: qi.form(k, 0),
        lambda k: dqi.centred_differences(qi, 3, k),
    ):
        with pytest.raises(dqi.Error):
            absurd(10**9)


def test_several_fields_are_read_by_the_space_that_they_meet():
    box = dqi.TensorGrid(line(8), line(6))
    x, y = box.sites()
    U, G = np.array([1 + x, 2 + y]), box.gradient()
    np.testing.assert_allclose(-dqi.diagonal(U) @ G @ (x * y), -U * [y, x], atol=1e-12)
    np.testing.assert_allclose(
        box.divergence() @ (dqi.diagonal(U) + dqi.identity(U.size)) @ U, 8 + 2 * x + 2 * y
    )
    np.testing.assert_allclose(dqi.diagonal(U) @ U, U * U)
    qi = line(8)
    B = dqi.block([[qi.differentiation(), dqi.identity(9)], [dqi.zero(9, 9), qi.differentiation()]])
    u = np.array([qi.sites(), qi.sites() ** 2])
    np.testing.assert_allclose(dqi.diagonal(u) @ B @ u, u * (B @ u))
    np.testing.assert_allclose(dqi.Operator(box.partial(0).matrix()) @ (x * y), y, atol=1e-12)
    cube = dqi.TensorGrid(line(5), line(6), line(7))
    for misread in (
        lambda: dqi.Operator(B.matrix()) @ u,
        lambda: (dqi.Operator(B.matrix()) + dqi.diagonal(u)) @ B,
        lambda: dqi.diagonal(x.T) @ box.partial(0),
        lambda: dqi.diagonal(x) @ x.T,
        lambda: box.stiffness(x.T),
        lambda: dqi.dirichlet(cube, (0, dqi.Side.low), np.ones((8, 7))),
    ):
        with pytest.raises(dqi.Error):
            misread()


def test_what_would_be_misread_is_named(tmp_path):
    qi = line(8)
    with pytest.warns(UserWarning, match="lambda x, t"):
        dqi.dirichlet(qi, dqi.Side.low, lambda t: t)
    with pytest.raises(dqi.Error, match="subtract the first"):
        dqi.QuasiInterpolant.from_sites(1_700_000_000_000_000_000 + 1001 * np.arange(9), 3)
    masked = np.ma.masked_greater(qi.sites(), 0.5)
    for use in (
        qi.spline,
        qi.load,
        dqi.diagonal,
        dqi.variable,
        lambda m: qi.mass() @ m,
        lambda m: dqi.Operator([m, m]),
    ):
        with pytest.raises(dqi.Error, match="masked"):
            use(masked)
    box = dqi.TensorGrid(qi, qi)
    with pytest.raises(dqi.Error, match="NUL"):
        dqi.write_vtk(f"{tmp_path}/a\0.vtr", box, box.weights())
    dqi.write_vtk(bytes(tmp_path / "b.vtr"), box, box.weights())
    assert os.listdir(tmp_path) == ["b.vtr"]
    growth = dqi.BoundaryProblem(0, 1, lambda x, u: u(1) - u(), lambda x, u: u() - 1, periodic=0)
    assert dqi.solve(growth).u[0](1) == pytest.approx(np.e)


def test_conditions_without_a_face_hold_on_all():
    box = dqi.TensorGrid(line(8), line(9))
    L, ones = dqi.identity(box.size()) - box.laplacian(), np.ones(box.size())
    for faces in (dqi.neumann(box, 0), dqi.robin(box, 2, 1, 2)):
        np.testing.assert_allclose(dqi.solve(L, ones, faces), 1)
    qi = line(8)
    u = dqi.solve(qi.differentiation(2), np.full(9, 2), dqi.robin(qi, 1, 1, lambda x: 3 * x))
    np.testing.assert_allclose(u, qi.sites() ** 2, atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_a_function_of_time_says_so_or_gets_a_warning():
    qi = line(8)
    space = dqi.FunctionSpace(qi)
    for unclear in (np.sin, lambda time: time, lambda s: s):
        with pytest.warns(UserWarning, match="of_time"):
            dqi.dirichlet(qi, dqi.Side.low, unclear)
        with pytest.warns(UserWarning, match="of_time"):
            space.dirichlet(unclear)
    assert dqi.dirichlet(qi, dqi.Side.high, lambda x: 2 * x).values() == [2]
    np.testing.assert_allclose(space.sample(np.sin), np.sin(qi.sites()))
    wave = dqi.of_time(np.sin)
    for grid in (qi, dqi.TensorGrid(qi, qi), dqi.disk(1, 4, 3)):
        for condition in (dqi.dirichlet(grid, wave)[0], dqi.FunctionSpace(grid).dirichlet(wave)):
            np.testing.assert_allclose(copy.deepcopy(condition).values()(0.5), np.sin(0.5))
