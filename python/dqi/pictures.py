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

    whole = grid.domain() if isinstance(grid, FunctionSpace) else grid
    domain = whole if isinstance(whole, Domain) else Domain(whole)
    if domain.dimension() == 3 or len(domain.patches()[0].axes()) < domain.dimension():
        raise Error("plot draws one or two dimensions; resample on a plane, or use write_vtk")
    points, sites, corners = domain._drawing()
    width, height = np.ptp(points, axis=1) if len(points) == 2 else (1, 0.6)
    # A picture is as long as usual, and as broad as its domain and a bar of colours need.
    inches = 5.6 / max(width, 1.3 * height)
    is_flat = width > 1.5 * height
    size = inches * width + (0.8 if is_flat else 1.8), inches * height + (1.3 if is_flat else 0.6)
    if isinstance(grid, FunctionSpace):
        fields = grid._named_fields()
        if axes is None:
            stacked = size[0], size[1] * len(fields)
            axes = plt.subplots(len(fields), figsize=stacked, layout="constrained")[1]
        for own, (name, matrix) in zip(np.ravel(axes), fields, strict=True):
            parts = (matrix @ flat(values)).reshape(-1, domain.size())
            shown = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
            title = name if len(parts) == 1 else f"|{name}|"
            plot(domain, shown, own, **style).set_title(title, parse_math=False)
        return axes
    u = flat(values, grid.shape if isinstance(grid, TensorGrid) else ())
    if np.iscomplexobj(u) or u.size != domain.size():
        raise Error(f"plot takes one real field of {domain.size()} values, not {u.size} {u.dtype}")
    axes = axes or plt.subplots(figsize=size, layout="constrained")[1]
    if domain.dimension() == 1:
        order = np.argsort(domain.sites()[0])
        axes.plot(domain.sites()[0, order], u[order], **style)
        return axes
    triangles = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    contours = axes.tricontourf(*points, triangles, u[sites], **({"levels": 20} | style))
    axes.figure.colorbar(contours, ax=axes, location="bottom" if is_flat else "right", aspect=35)
    axes.set_aspect("equal")
    return axes
