"""Fields as a time series that ParaView opens."""

import tempfile
from pathlib import Path

import numpy as np
from meshio.xdmf import TimeSeriesWriter

from fem_chloride.results.types import RunResult
from fem_chloride.results.units import in_user_units

# By dimension and corners.
_CELLS = {(1, 2): "line", (2, 3): "triangle", (2, 4): "quad", (3, 4): "tetra", (3, 8): "hexahedron"}


def time_series(result: RunResult) -> bytes:
    """One file, with its data inside: lengths in metres, and a step for each output year."""
    fields = result._solution.fields
    values = in_user_units(result._case, fields.values)
    points = np.pad(fields.points, [(0, 0), (0, 3 - fields.points.shape[1])])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fields.xdmf")
        with TimeSeriesWriter(path, data_format="XML") as writer:
            kind = _CELLS[fields.points.shape[1], fields.cells.shape[1]]
            writer.write_points_cells(points, [(kind, fields.cells)])
            for index, time in enumerate(result.times_yr):
                writer.write_data(time, {name: each[index] for name, each in values.items()})
        # meshio leaves out a polyline's length, and ParaView crashes without it.
        return path.read_bytes().replace(b'"Polyline"', b'"Polyline" NodesPerElement="2"')
