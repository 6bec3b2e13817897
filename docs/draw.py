"""Runs the gallery's examples, draws their pictures and writes gallery.md. See ./run pictures."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.tri import Triangulation

DOCS = Path(__file__).parent
GALLERY = {
    "Steady problems": [
        ("shock_layer", "10⁻⁴ u″ + u′² = 1, to a tolerance", "u"),
        ("disk", "Poisson's equation in polar coordinates", "u"),
        ("conduction", "Conduction on 128³ cells", "u at z = 0.5"),
    ],
    "Curved domains and several materials": [
        ("round_drum", "A round drum", "lowest mode"),
        ("l_shape", "An L-shaped drum", "lowest mode"),
        ("layered_wall", "A layered wall", "temperature"),
        ("wire", "A wire of two materials", "temperature"),
        ("checkerboard", "A checkerboard", "u"),
        ("twisted_block", "A twisted block", "u on its top face"),
    ],
    "Meshes, periodic cells and surfaces": [
        ("plate_with_holes", "Stress around the holes of a plate", "von Mises stress"),
        ("hollow_ball", "Heat in a part made of tetrahedra", "temperature at z = 0"),
        ("fibres", "The conductivity of a periodic cell", "the periodic part of u"),
        ("sphere", "The harmonics of a sphere", "a mode, by longitude and latitude"),
    ],
    "Solids and flows, from their integrands": [
        ("elliptic_membrane", "NAFEMS LE1, an elastic ring", "stress yy"),
        ("thick_tube", "A thick tube under pressure", "stress xx"),
        ("free_cylinder", "The modes of a free elastic cylinder", "twist along its side"),
        ("rubber", "A block of rubber", "pull against stretch"),
        ("cylinder", "Stokes flow past a cylinder", "velocity along the channel"),
        ("channel_flow", "Schäfer and Turek's flow at Re = 20", "velocity along the channel"),
        ("shedding.py", "Their unsteady flow, up to Re = 100", "velocity across the wake"),
        ("convection", "Convection at Ra = 10⁶", "temperature"),
        ("conductivity.py", "A conductivity recovered from measurements", "its logarithm"),
    ],
    "Nonlinear problems, with no Jacobian written": [
        ("scherk", "Scherk's minimal surface", "height"),
        ("cavity", "The lid-driven cavity at Re = 1000", "stream function"),
        ("bratu", "The fold of Bratu's problem", "largest u against λ"),
        ("cahn_hilliard", "Cahn and Hilliard's two phases", "u at t = 0.05"),
    ],
    "Eigenvalues": [
        ("clamped_plate", "A clamped plate", "lowest mode"),
        ("orr_sommerfeld", "Orr and Sommerfeld's equation", "imaginary part of the mode"),
        ("transient_growth", "Its pseudospectra and transient growth", "log₁₀ of the distance"),
        ("mathieu", "The bands of Mathieu's equation", "a against k"),
    ],
    "Diffusion and reaction": [
        ("heat", "The heat equation with moving ends", "u at t = 1"),
        ("burgers", "Burgers' equation", "u at t = 0.52"),
        ("fire", "A steel section in a fire", "temperature after 10 minutes"),
        ("gray_scott", "Gray and Scott's reaction", "v at t = 200"),
    ],
    "Waves": [
        ("wave", "A string", "u at t = 20.25"),
        ("own_integrator", "A pulse, by collocation and Odeint", "u at t = 5.25"),
        ("soliton", "A soliton of Korteweg and de Vries", "u after one turn"),
        ("wave_packet", "A wave packet of Schrödinger", "real part at t = 2"),
    ],
}


def draw(name: str, label: str, lines: list[Any]) -> None:
    has_curve_too = len(lines) == 5
    figure = plt.figure(figsize=(3.4, 4.6 if has_curve_too else 2.6), layout="constrained")
    axes = figure.add_subplot(2 if has_curve_too else 1, 1, 1)
    if has_curve_too:
        figure.add_subplot(2, 1, 2, title="energy against time").plot(*lines[3:], color="#0b5cad")
    axes.set_title(label, fontsize=10)
    if len(lines) == 2:
        axes.plot(lines[0], lines[1].reshape(lines[0].size, -1), color="#0b5cad")
    elif len(lines) == 4:
        x, y, u, corners = lines
        triangles = corners.astype(int).reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        side = "bottom" if np.ptp(x) > 2 * np.ptp(y) else "right"
        filled = axes.tricontourf(Triangulation(x, y, triangles), u.round(5), 12)
        figure.colorbar(filled, location=side)
        axes.set_aspect("equal")
    else:
        x, y = np.meshgrid(lines[0], lines[1])
        u = lines[2].reshape(x.shape).round(6)  # or rounding near a level would speckle it
        if name == "disk":
            r, angle, u = (np.vstack([field, field[:1]]) for field in (x, y, u))
            x, y = r * np.cos(angle), r * np.sin(angle)
        figure.colorbar(axes.contourf(x, y, u, 12))
        axes.set_aspect("equal")
    figure.savefig(DOCS / "pictures" / f"{name}.png", dpi=90, metadata={"Software": None})
    plt.close(figure)


def table_row(example: str, title: str, label: str) -> str:
    name = example.removesuffix(".py")
    source = example if name != example else f"{name}.cpp"
    compiled = [str(DOCS.parent / "build" / "examples" / "examples"), name]
    with tempfile.NamedTemporaryFile("r") as numbers:
        said = subprocess.run(
            compiled if name == example else [sys.executable, DOCS.parent / "examples" / source],
            env=os.environ | {"DQI_PICTURE": numbers.name},
            check=True,
            capture_output=True,
            text=True,
        ).stdout
        draw(name, label, [np.array(line.split(), float) for line in numbers])
    measured = "<br>".join(said.splitlines())
    return (
        f"| ![{title}](pictures/{name}.png) | [{title}](../examples/{source})<br><br>{measured} |"
    )


def draw_tutorial(page: str) -> None:
    """Runs a tutorial's own Python, which saves its picture."""
    blocks = (DOCS / page).read_text().split("```python dqi\n")[1:]
    code = "".join(block.split("```")[0] for block in blocks)
    os.chdir(DOCS / "pictures")
    exec(code.replace('"examples/', '"../../examples/'), {})


if __name__ == "__main__":
    page = [
        "# Gallery\n",
        "Each example checks itself against a closed form, a published figure or a balance law.",
        "`./run pictures` runs them and writes this page. [examples/](../examples) has more.",
    ]
    for kind, examples in GALLERY.items():
        page += [f"\n## {kind}\n", "| picture | source, and what it prints |", "| --- | --- |"]
        page += [table_row(*example) for example in examples]
    (DOCS / "gallery.md").write_text("\n".join(page) + "\n")
    for tutorial in ("../README.md", "tutorial.md"):
        draw_tutorial(tutorial)
