"""dqi from Python beside the best peer for each job. Usage: main.py [part of a race's name]

A ratio is the peer's time over dqi's. `./run bench python` runs this on one thread.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from functools import partial

import curved
import direct
import elbow
import large
import lines
import nonlinear
import numpy as np
import spectra
import steady
import stencils
import stepping
import systems
import unsteady
from timing import Row

WEAK = ["weighted 7 graded", "weighted 6 graded", "weighted 8", "weighted 6", "gauss 8"]
COLLOCATED = ["collocated 9 graded", "collocated 9", "collocated 7"]

RACES: dict[str, Callable[[], Iterator[Row]]] = {
    "weak_2d": partial(steady.conduction, 2, WEAK),
    "weak_3d": partial(steady.conduction, 3, WEAK),
    "gauss_product": steady.gauss_product,
    "large_solve": large.sizes,
    "threads": large.threads,
    "minimal_surface": nonlinear.minimal_surface,
    "disk": partial(curved.curved, 2),
    "bent_pipe": partial(curved.curved, 3),
    "elbow": elbow.elbow,
    "stokes": systems.stokes,
    "cylinder": systems.cylinder,
    "shedding": unsteady.shedding,
    "plate": systems.plate,
    "integrand": systems.integrand,
    "many_patches": systems.patches,
    "mesh_scaling": systems.mesh_scaling,
    "large_systems": systems.large_systems,
    "domain_scaling": curved.disk_scaling,
    "collocated_2d": partial(steady.conduction, 2, COLLOCATED),
    "collocated_3d": partial(steady.conduction, 3, COLLOCATED),
    "poisson_small": partial(steady.poisson, 1, 1e-6),
    "poisson_large": partial(steady.poisson, 17, 1e-7),
    "helmholtz": direct.helmholtz,
    "saddle_factors": direct.stokes,
    "sturm_liouville": lines.sturm_liouville,
    "pseudospectrum": spectra.pseudospectrum,
    "boundary_problems": lines.boundary_problems,
    "kuramoto_sivashinsky": stepping.kuramoto_sivashinsky,
    "allen_cahn_2d": stepping.allen_cahn,
    "laplacian_2d": partial(stencils.laplacian, 1024, 2),
    "laplacian_3d": partial(stencils.laplacian, 192, 3),
    "laplacian_short": partial(stencils.laplacian, 100, 3),
    "laplacian_matrix": stencils.laplacian_matrix,
    "derivative": stencils.derivative,
    "smoothing": lines.smoothing,
}


def keep_freed_memory() -> None:
    """So that neither side pays for page faults. The numbers are those of glibc's malloc.h."""
    trim_threshold, mmap_max = -1, -4
    ctypes.CDLL(None).mallopt(trim_threshold, 2**31 - 1)
    ctypes.CDLL(None).mallopt(mmap_max, 0)


if __name__ == "__main__":
    keep_freed_memory()
    np.seterr(all="ignore")  # a setting that overflows is simply passed over
    print("| race | beside | dqi | setting | peer | setting | ratio |\n" + "| --- " * 7 + "|")
    for name, race in RACES.items():
        for row in race() if "".join(sys.argv[1:]) in name else ():
            sides = (f"{t.seconds * 1e3:.4g} ms | {t.setting}" for t in (row.ours, row.theirs))
            ratio = row.theirs.seconds / row.ours.seconds
            print(f"| {name} | {row.peer} | {' | '.join(sides)} | {ratio:.3g} |", flush=True)
