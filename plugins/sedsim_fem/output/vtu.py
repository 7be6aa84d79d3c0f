"""Fields for ParaView and meshio: one VTU file, to which each rank writes its own part."""

import base64
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sedsim_fem.arrays import Array
from sedsim_fem.geometry.cells import AROUND
from sedsim_fem.output.fields import TankFields
from sedsim_fem.output.shared_file import Part, write_parts

VTK_CELLS = {"triangle": 5, "quadrilateral": 9, "tetrahedron": 10, "hexahedron": 12}
VTK_NUMBERS = {"float64": "Float64", "int64": "Int64", "uint8": "UInt8"}
GROUPS = ("PointData", "CellData", "Points", "Cells")

Values = dict[str, tuple[str, Array]]  # by name: the unit, and a row for each owned cell


@dataclass(frozen=True)
class Piece:
    """The cells that one rank owns. Its nodes are those that it owns, followed by the ghosts."""

    rank: int
    ranks: int
    cell_shape: str
    first_cell: int
    all_cells: int
    all_nodes: int
    points: Array
    nodes: NDArray[np.int32]  # of each cell
    node_numbers: NDArray[np.int64]  # over all ranks
    owned_nodes: int
    ghost_owners: NDArray[np.int32]


@dataclass(frozen=True)
class _Array:
    """This rank's rows of one array of the file."""

    group: str
    name: str
    rows: NDArray
    unit: str = ""


def piece_of(solution: TankFields) -> Piece:
    """Copies, since a view of the mesh's arrays would keep the mesh alive."""
    mesh = solution.tank_mesh.mesh
    node_map, cell_map = mesh.geometry.index_map(), mesh.topology.index_map(solution.dim)
    return Piece(
        rank=mesh.comm.rank,
        ranks=mesh.comm.size,
        cell_shape=solution.cell_shape,
        first_cell=cell_map.local_range[0],
        all_cells=cell_map.size_global,
        all_nodes=node_map.size_global,
        points=np.array(mesh.geometry.x[:, : solution.dim if solution.tank_mesh.depths is None else 3]),
        nodes=np.array(solution.cell_nodes()),
        node_numbers=np.concatenate([np.arange(*node_map.local_range), node_map.ghosts]),
        owned_nodes=node_map.size_local,
        ghost_owners=np.array(node_map.owners),
    )


def write_vtu(comm: Any, piece: Piece, values: Values, volumes: Array, path: Path) -> None:
    """Write the mesh with cell values and their means at the vertices, z up. `comm` is None for a whole mesh."""
    parts: list[Part] = []
    position, text = 0, b""
    for item in _layout(_arrays(comm, piece, values, volumes), piece.all_nodes, piece.all_cells):
        if isinstance(item, str):
            text += item.encode()
            continue
        # Every rank has a part of each array, which makes it one collective write. Rank 0's opens with the tags.
        skip, mine, length = _encoded(item, comm, piece.rank)
        parts.append((position + len(text) + skip, mine) if piece.rank else (position, text + mine))
        position, text = position + len(text) + length, b""
    if piece.rank == 0:
        parts.append((position, text))
    write_parts(comm, path, parts)


def write_index(frames: Iterable[tuple[float, str]], path: Path) -> None:
    """Write a .pvd file of (seconds, name of a VTU file beside it)."""
    entries = "".join(f'<DataSet timestep="{time!r}" file="{escape(name)}"/>\n' for time, name in frames)
    path.write_text(
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n<Collection>\n'
        f"{entries}</Collection>\n</VTKFile>\n",
        encoding="utf-8",
    )


def _arrays(comm: Any, piece: Piece, values: Values, volumes: Array) -> list[_Array]:
    count, corners = piece.nodes.shape
    rows = [each[:, None] if each.ndim == 1 else _in_space(each) for _, each in values.values()]
    sums = _sum_at_nodes(comm, piece, np.hstack([*rows, np.ones((count, 1))]))
    means = np.hsplit(sums / sums[:, -1:], np.cumsum([each.shape[1] for each in rows]))[:-1]
    return [
        *(
            _Array(group, name, array, unit)
            for group, arrays in (("PointData", means), ("CellData", rows))
            for (name, (unit, _)), array in zip(values.items(), arrays, strict=True)
        ),
        _Array("CellData", "volume", volumes, "m3"),
        _Array("Points", "Points", _in_space(piece.points[: piece.owned_nodes]), "m"),
        _Array("Cells", "connectivity", piece.node_numbers[piece.nodes[:, AROUND[piece.cell_shape]].ravel()]),
        _Array("Cells", "offsets", corners * (piece.first_cell + 1 + np.arange(count, dtype=np.int64))),
        _Array("Cells", "types", np.full(count, VTK_CELLS[piece.cell_shape], dtype=np.uint8)),
    ]


def _in_space(vectors: Array) -> Array:
    """Put the vectors of a 2-D section into the x-z plane."""
    return np.insert(vectors, 1, 0.0, axis=1) if vectors.shape[1] == 2 else vectors


def _sum_at_nodes(comm: Any, piece: Piece, values: Array) -> Array:
    """Return, for each owned node, the sum over the cells around it on all ranks."""
    nodes, owned = piece.nodes, piece.owned_nodes
    sums = np.zeros((len(piece.points), values.shape[1]))
    for component, part in enumerate(values.T):
        sums[:, component] = np.bincount(nodes.ravel(), part.repeat(nodes.shape[1]), len(sums))
    if comm is None:
        return sums
    import dolfinx

    node_map = dolfinx.common.IndexMap(comm, owned, piece.node_numbers[owned:], piece.ghost_owners, 1)
    vector = dolfinx.la.vector(node_map, values.shape[1], dtype=np.float64)
    vector.array[:] = sums.ravel()
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    return np.array(vector.array).reshape(sums.shape)[:owned]


def _layout(arrays: list[_Array], points: int, cells: int) -> Iterator[str | NDArray]:
    """The file's text, with the arrays in their places. Under newer Pythons meshio cannot read appended arrays."""
    yield (
        '<?xml version="1.0"?>\n'
        f'<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{sys.byteorder.title()}Endian" '
        f'header_type="UInt64">\n<UnstructuredGrid>\n<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">\n'
    )
    for group in GROUPS:
        yield f"<{group}>\n"
        for array in arrays:
            if array.group == group:
                yield from (_opening_tag(array), array.rows, "</DataArray>\n")
        yield f"</{group}>\n"
    yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def _opening_tag(array: _Array) -> str:
    attributes = {"type": VTK_NUMBERS[array.rows.dtype.name], "Name": array.name}
    if array.rows.ndim == 2 and array.rows.shape[1] > 1:
        attributes["NumberOfComponents"] = str(array.rows.shape[1])
    if array.unit:
        attributes["unit"] = array.unit
    text = " ".join(f'{key}="{escape(value)}"' for key, value in attributes.items())
    return f'<DataArray {text} format="binary">'


def _encoded(rows: NDArray, comm: Any, rank: int) -> tuple[int, bytes, int]:
    """Base64 of a byte count and all ranks' rows: where this rank's text starts, that text, and the whole's length."""
    data = rows.tobytes()
    mine = len(data), data[:2]
    sizes, heads = zip(*([mine] if comm is None else comm.allgather(mine)), strict=True)
    count = np.uint64(sum(sizes)).tobytes()
    start = len(count) + sum(sizes[:rank])
    if rank == 0:
        start, data = 0, count + data
    # Base64 works on triples of bytes. A rank encodes those that begin in its rows, and borrows the end of the last.
    first, last, total = (-(-size // 3) for size in (start, start + len(data), len(count) + sum(sizes)))
    data += b"".join(heads[rank + 1 :])
    return 4 * first, base64.b64encode(data[3 * first - start : 3 * last - start]), 4 * total
