"""Pictures of fields, by Matplotlib, which only this module needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import flat
from ._core import Domain, Error, QuasiInterpolant, TensorGrid
from .spaces import FunctionSpace


def plot(
    grid: QuasiInterpolant | TensorGrid | Domain | FunctionSpace,
    values: ArrayLike,
    axes: Any = None,
    **style: Any,
) -> Any:
    """Draws a real field as a curve, or in the plane as filled contours, and gives the axes.

    The style goes to Matplotlib's plot or tricontourf. In three dimensions, use write_vtk. A space
    gets axes for each field, titled with its name, and a vector is drawn as its length.
    """
    import matplotlib.pyplot as plt

    if isinstance(grid, FunctionSpace):
        fields = grid._named_fields()
        axes = plt.subplots(len(fields), layout="constrained")[1] if axes is None else axes
        for own, (name, matrix) in zip(np.ravel(axes), fields, strict=True):
            parts = (matrix @ flat(values)).reshape(-1, grid.domain().size())
            shown = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
            title = name if len(parts) == 1 else f"|{name}|"
            plot(grid.domain(), shown, own, **style).set_title(title, parse_math=False)
        return axes
    domain = grid if isinstance(grid, Domain) else Domain(grid)
    u = flat(values, grid.shape if isinstance(grid, TensorGrid) else ())
    if domain.dimension() == 3:
        raise Error("plot draws one or two dimensions; resample on a plane, or use write_vtk")
    if np.iscomplexobj(u) or u.size != domain.size():
        raise Error(f"plot takes one real field of {domain.size()} values, not {u.size} {u.dtype}")
    axes = axes or plt.subplots(layout="constrained")[1]
    if domain.dimension() == 1:
        order = np.argsort(domain.sites()[0])
        axes.plot(domain.sites()[0, order], u[order], **style)
        return axes
    triangles = domain._corners().reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    contours = axes.tricontourf(*domain.sites(), triangles, u, **({"levels": 20} | style))
    width, height = np.ptp(domain.sites(), axis=1)
    axes.figure.colorbar(contours, ax=axes, location="bottom" if width > 1.5 * height else "right")
    axes.set_aspect("equal")
    return axes
