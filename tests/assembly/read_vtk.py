"""Runs vtk_writer and reads its files with VTK's own reader."""

import subprocess
import sys
from math import isclose
from xml.etree import ElementTree

from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader


def check(path, count, fields):
    reader = vtkXMLRectilinearGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfPoints() == count
    for name, exact in fields.items():
        array = grid.GetPointData().GetArray(name)
        for i in range(count):
            for a, b in zip(array.GetTuple(i), exact(*grid.GetPoint(i)), strict=True):
                assert isclose(a, b, abs_tol=1e-12), (path, name, i)


subprocess.run([sys.argv[1]], check=True)
check(
    "box.vtr",
    120,
    {
        '<a & "é">': lambda x, y, z: [x + y * z],
        "gradient": lambda x, y, z: [1, z, y],
        "z imag": lambda x, y, z: [x + y * z],
    },
)
frames = list(ElementTree.parse("a & b.pvd").iter("DataSet"))
assert [float(frame.get("timestep")) for frame in frames] == [0, 0.1]
check(frames[1].get("file"), 20, {"u": lambda x, y, z: [0.1 + x * y]})
