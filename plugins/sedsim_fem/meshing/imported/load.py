"""Read and check a user's mesh on one rank, and tell all ranks the outcome."""

from __future__ import annotations

import math
import weakref
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sedsim import CaseError
from sedsim.sections import Geometry
from sedsim_fem.arrays import Array, Indices
from sedsim_fem.geometry.section import TankGeometry
from sedsim_fem.geometry.shape import TankShape
from sedsim_fem.meshing.imported.contents import Contents, MeshFault
from sedsim_fem.meshing.section import Boundaries, MeshOptions

if TYPE_CHECKING:
    from mpi4py import MPI


@dataclass(frozen=True)
class UserMesh:
    """Rank 0 has the points and cells, the others none. All have the boundary."""

    cell_shape: str
    points: Array
    cells: Indices
    #: The exterior facets in rising order, each as cell * facets per cell + its place in the cell.
    exterior: Indices
    tags: NDArray[np.int32]


#: At most one mesh, by the identity of its options: what else it was made from, and the outcome.
_PARSED: dict[int, tuple[object, tuple[TankShape, UserMesh]]] = {}


def load_on_root(
    geometry: TankGeometry, options: MeshOptions, comm: MPI.Comm | None, underflow: bool
) -> tuple[TankShape, UserMesh]:
    """Return the checked mesh, or raise the same error on every rank."""
    if comm is None or comm.size == 1:
        return _load(geometry, options, underflow)
    if comm.rank:
        outcome = comm.bcast(None)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome
    try:
        shape, mesh = _load(geometry, options, underflow)
    except Exception as error:
        comm.bcast(error if isinstance(error, CaseError) else RuntimeError(f"rank 0 could not read the mesh: {error}"))
        raise
    comm.bcast((shape, replace(mesh, points=mesh.points[:0], cells=mesh.cells[:0])))
    return shape, mesh


def _load(geometry: TankGeometry, options: MeshOptions, underflow: bool) -> tuple[TankShape, UserMesh]:
    """A run asks twice, for the shape and for the cells. The answer lives as long as its case's `options` do."""
    asked = geometry, underflow, _stamp(options.file), _stamp(options.facet_file)
    kept = _PARSED.get(id(options))
    if kept is None or kept[0] != asked:
        _PARSED.clear()
        kept = _PARSED[id(options)] = asked, _parse(geometry, options, underflow)
        weakref.finalize(options, _PARSED.pop, id(options), None)
    return kept[1]


def _stamp(path: Path | None) -> tuple[int, int] | None:
    with suppress(OSError):  # the reader says what is wrong
        if path is not None:
            return path.stat().st_mtime_ns, path.stat().st_size
    return None


def _parse(geometry: TankGeometry, options: MeshOptions, underflow: bool) -> tuple[TankShape, UserMesh]:
    # These import meshio and SciPy, which the other ranks need not wait for.
    from sedsim_fem.meshing.imported.boundaries import tag_exterior
    from sedsim_fem.meshing.imported.domain import domain_of
    from sedsim_fem.meshing.imported.measure import shape_of_section, shape_of_volume

    assert options.file is not None
    try:
        contents = _read(options.file, options.facet_file)
        domain = domain_of(contents, options)
        axisymmetric = geometry.shape == "circular" and contents.dim == 2
        radii = domain.points[domain.cells, 0]
        if axisymmetric and radii.min() < -1e-9 * abs(radii).max():
            raise MeshFault("reaches to a negative radius", "Draw half of a circular tank, with its axis at x = 0")
        tags, notes = tag_exterior(contents, domain, options.boundaries or Boundaries(), axisymmetric, underflow)
    except MeshFault as fault:
        raise CaseError(fault.key, f"{options.file.name} {fault.problem}", fault.cure) from None
    if contents.dim == 3:
        shape = shape_of_volume(domain, tags)
    else:
        shape = shape_of_section(domain, tags, 1.0 if axisymmetric else geometry.tank_width, axisymmetric)
    shape = replace(shape, notes=(*contents.notes, *domain.notes, *notes, *_overruled_keys(geometry, shape)))
    return shape, UserMesh(domain.shape, domain.points, domain.cells, domain.exterior, tags)


def _read(path: Path, facet_path: Path | None) -> Contents:
    from sedsim_fem.meshing.imported.gmsh_file import read_gmsh
    from sedsim_fem.meshing.imported.xdmf_file import read_xdmf

    suffix = path.suffix.lower()
    try:
        if suffix in (".xdmf", ".xmf"):
            return read_xdmf(path, facet_path)
        if not suffix.startswith(".msh"):
            raise MeshFault(
                "is neither a Gmsh (.msh) nor an XDMF (.xdmf) file", "Export the mesh in one of these formats"
            )
        if facet_path is not None:
            raise MeshFault("is a Gmsh file, which holds its own facets", "Remove the key", "mesh.facet_file")
        return read_gmsh(path)
    except OSError as error:
        raise MeshFault(f"cannot be read ({error.strerror})", "Check the name and its permissions") from None


def _overruled_keys(geometry: TankGeometry, shape: TankShape) -> list[str]:
    """Say where the file takes the place of [geometry]."""
    drawn = {"length": shape.length, "depth": shape.depth, "volume": shape.volume}
    if shape.axisymmetric:
        drawn["diameter"] = 2 * shape.end
    notes = [
        f"geometry.{name} is {given:.4g}, but the mesh has {size:.4g} (in SI units), which is used. Is mesh.unit right?"
        for name, size in drawn.items()
        if (given := getattr(geometry, name)) is not None and not math.isclose(given, size, rel_tol=0.02)
    ]
    parts = [
        f"geometry.{name}"
        for name in geometry.model_dump(exclude_defaults=True)
        if name not in Geometry.model_fields and getattr(geometry, name) != []
    ]
    if parts:
        notes.append(f"The mesh file gives the tank's shape, so these keys have no effect: {', '.join(parts)}.")
    return notes
