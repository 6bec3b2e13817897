"""Periodic problems in time, beside Fourier modes with an exponential scheme."""

from collections.abc import Callable, Iterator
from typing import Any

import dqi
import numpy as np
from scipy import fft
from timing import Measure, Row, Time, counts, gap, soonest

GOAL = 1e-5


def etdrk4(rates: Any, source: Callable[[Any], Any], modes: Any, until: float, steps: int) -> Any:
    """Cox and Matthews' scheme. Its weights are means over a half circle, against cancellation."""
    h = until / steps
    z = np.add.outer(h * rates, np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8))
    phi1 = np.expm1(z) / z
    phi2 = (phi1 - 1) / z
    phi3 = (phi2 - 0.5) / z
    stage, first, middle, last = (
        h * weight.mean(-1).real
        for weight in (
            np.expm1(z / 2) / z,
            phi1 - 3 * phi2 + 4 * phi3,
            2 * phi2 - 4 * phi3,
            4 * phi3 - phi2,
        )
    )
    decay = np.exp(h * rates / 2)
    whole_decay = decay * decay
    for _ in range(steps):
        start, decayed = source(modes), decay * modes
        guess = decayed + stage * start
        second = source(guess)
        third = source(decayed + stage * second)
        end = source(decay * guess + stage * (2 * third - start))
        modes = whole_decay * modes + first * start + middle * (second + third) + last * end
    return modes


def race(
    ours: Callable[[int, int, float], Any],
    theirs: Callable[[int, int], Any],
    sizes: list[int],
    reference: Any,
    fine_steps: int,
) -> Row:
    """Each side takes the coarsest grid that resolves the answer, and then the loosest steps."""

    def measure(u: Any) -> Measure:
        return lambda: gap(u, reference[(slice(None, None, len(reference) // len(u)),) * u.ndim])

    def best(solve: Callable[[int, Any], Any], finest: float, efforts: list[Any]) -> Time:
        resolving = (n for n in sizes if measure(solve(n, finest))() < GOAL / 2)
        grids = [n] if (n := next(resolving, 0)) else []
        return soonest(lambda n, effort: measure(solve(n, effort)), grids, efforts, GOAL)

    def of_degree(degree: int) -> Time:
        tolerances = [GOAL * 3.0**k for k in range(6, -4, -1)]
        found = best(lambda n, tolerance: ours(degree, n, tolerance), GOAL / 30, tolerances)
        return Time(found.seconds, f"{degree}, {found.setting}")

    return Row(
        "Fourier modes with ETDRK4",
        min(map(of_degree, (9, 7))),
        best(theirs, fine_steps, counts(8, fine_steps)),
    )


def final_state(problem: dqi.Evolution, start: Any, until: float, tolerance: float) -> Any:
    """The cap on steps is lifted: it guards against pulses, and these sources have none."""
    return dqi.simulate(problem, start, [0, until], tolerance=tolerance, max_step=until).states[-1]


def kuramoto_sivashinsky() -> Iterator[Row]:
    """u_t = -u u_x - u_xx - u_xxxx on a ring of length 32 pi."""
    period, until = 32 * np.pi, 30

    def start(x: Any) -> Any:
        return np.cos(x / 16) * (1 + np.sin(x / 16))

    def ours(degree: int, cells: int, tolerance: float) -> Any:
        qi = dqi.QuasiInterpolant(dqi.Grid.periodic(0, period, cells), degree)
        flux = -0.5 * qi.advection()
        problem = dqi.Evolution(
            qi.stiffness() - qi.form(2, 2), source=lambda t, u: flux @ (u * u), mass=qi.mass()
        )
        return final_state(problem, start(qi.sites()), until, tolerance)

    def theirs(points: int, steps: int) -> Any:
        k = 2 * np.pi * fft.rfftfreq(points, period / points)
        flux = -0.5j * k
        modes = fft.rfft(start(np.linspace(0, period, points, endpoint=False)))
        return fft.irfft(
            etdrk4(k**2 - k**4, lambda v: flux * fft.rfft(fft.irfft(v) ** 2), modes, until, steps)
        )

    yield race(ours, theirs, [96, 128, 192, 256, 384, 512, 768], theirs(1536, 6000), 1500)


def allen_cahn() -> Iterator[Row]:
    """u_t = 0.0004 Laplacian(u) + u - u^3 on a periodic square."""
    diffusivity, until = 4e-4, 4

    def start(x: Any) -> Any:
        a, b = 2 * np.pi * x[:, None], 2 * np.pi * x
        return 0.6 * np.sin(a) * np.cos(2 * b) + 0.3 * np.sin(a + b)

    def reaction(u: Any) -> Any:
        return u - u * u * u

    def ours(degree: int, cells: int, tolerance: float) -> Any:
        ring = dqi.QuasiInterpolant(dqi.Grid.periodic(0, 1, cells), degree)
        op = diffusivity * dqi.TensorGrid(ring, ring).laplacian()
        problem = dqi.Evolution(op, source=lambda t, u: reaction(u))
        return final_state(problem, np.asfortranarray(start(ring.sites())), until, tolerance)

    def theirs(points: int, steps: int) -> Any:
        squares = (2 * np.pi * points * fft.fftfreq(points)) ** 2
        rates = -diffusivity * np.add.outer(squares, squares[: points // 2 + 1])
        modes = fft.rfft2(start(np.arange(points) / points))
        return fft.irfft2(
            etdrk4(rates, lambda v: fft.rfft2(reaction(fft.irfft2(v))), modes, until, steps)
        )

    yield race(ours, theirs, [48, 64, 96, 128, 192, 256, 384], theirs(768, 200), 150)
