"""Runs vtk_writer and reads its files with VTK's own reader."""

import subprocess
import sys
from math import isclose
from xml.etree import ElementTree

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader, vtkXMLUnstructuredGridReader


def check(path, count, fields):
    reader = vtkXMLUnstructuredGridReader() if path.endswith("u") else vtkXMLRectilinearGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfPoints() == count
    for name, exact in fields.items():
        array = grid.GetPointData().GetArray(name)
        for i in range(count):
            for a, b in zip(array.GetTuple(i), exact(*grid.GetPoint(i)), strict=True):
                assert isclose(a, b, abs_tol=1e-12), (path, name, i)
    return grid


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
check(
    next(ElementTree.parse("pair.pvd").iter("DataSet")).get("file"),
    35,
    {"u": lambda x, y, z: [x * y]},
)
sizes = vtkCellSizeFilter()
sizes.SetInputData(check("slab.vtu", 210, {"u": lambda x, y, z: [x + y * z]}))
sizes.Update()
volumes = sizes.GetOutput().GetCellData().GetArray("Volume")
assert volumes.GetNumberOfTuples() == 120
assert all(isclose(volumes.GetValue(i), 0.1) for i in range(120))
