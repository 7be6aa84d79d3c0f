"""Users' meshes: each format and cell shape gives the tank that was drawn, and each fault its message."""

import codecs
import itertools
from pathlib import Path

import meshio
import numpy as np
import pytest
from tank_fixtures import WEIR, linear_solution, meshes, tagged_sizes

from sedsim import CaseError
from sedsim_fem.geometry.section import TankGeometry
from sedsim_fem.meshing.section import MeshOptions
from sedsim_fem.meshing.sequence import tank_shape

MESHES = Path(__file__).parents[2] / "meshes"
#: The sides of an 8 m by 2 m section, anticlockwise from the bed.
GROUPS = {"bed": [1], "outlet": [2], "surface": [3], "inlet": [4]}
NUMBERS = {"bed": 11, "outlet": 12, "surface": 13, "inlet": 14}
SIZES = [0, 2, 2, 8, 8, 0, 0, 0]


def draw(path, groups=GROUPS, plane="xy", scale=1, start=0, named=True, inner_line=False, water=True, **options):
    """Mesh the section with Gmsh; `options` are its Mesh.* options."""
    try:
        import gmsh
    except (ImportError, OSError):  # its wheel needs the system's OpenGL and X11 libraries
        pytest.skip("needs gmsh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        geo = gmsh.model.geo

        def point(x, up):
            x, up = scale * (start + x), scale * up
            return geo.addPoint(*((x, up, 0) if plane == "xy" else (x, 5, up)), 0.9 * scale)

        corners = [point(0, 0), point(8, 0), point(8, 2), point(0, 2)]
        geo.addPlaneSurface(
            [geo.addCurveLoop([geo.addLine(a, b) for a, b in itertools.pairwise(corners + corners[:1])])]
        )
        inner = [geo.addLine(point(4, 0.5), point(4, 1.5))] if inner_line else []
        geo.synchronize()
        gmsh.model.mesh.embed(1, inner, 2, 1)
        for number, (name, sides) in enumerate(groups.items(), 11):
            gmsh.model.addPhysicalGroup(1, sides, number, name if named else "")
        for number in (11, 12) if water else ():
            gmsh.model.addPhysicalGroup(2, [1], number, f"water {number}")
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


def shape_of(file, geometry=None, underflow=False, **mesh):
    return tank_shape(TankGeometry(**geometry or {"width": 3}), MeshOptions(file=file, **mesh), underflow=underflow)


def assert_is_the_drawn_tank(file, **mesh):
    shape = shape_of(file, **mesh)
    assert (shape.length, shape.depth, shape.volume, shape.inlet_area) == pytest.approx((8, 2, 48, 6))
    (level,) = meshes({"width": 3}, file=file, **mesh)
    assert tagged_sizes(level) == pytest.approx(SIZES)
    assert level.width == pytest.approx(3) and level.parents is None
    return shape


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tank.msh"


@pytest.mark.fem
@pytest.mark.parametrize(("version", "binary", "quads"), list(itertools.product((2.2, 4.1), (0, 1), (0, 1))))
def test_gmsh_formats(path, version, binary, quads):
    assert_is_the_drawn_tank(draw(path, MshFileVersion=version, Binary=binary, RecombineAll=quads))


@pytest.mark.fem
def test_numbers_feet_and_the_x_z_plane(path):
    assert_is_the_drawn_tank(draw(path, plane="xz", scale=1 / 0.3048, named=False), unit="ft", boundaries=NUMBERS)


@pytest.mark.fem
@pytest.mark.parametrize(
    ("options", "note"), [({"ElementOrder": 2}, "corners"), ({"RecombineAll": 1, "RecombinationAlgorithm": 0}, "cut")]
)
def test_curved_and_mixed_cells(path, options, note):
    assert note in assert_is_the_drawn_tank(draw(path, **options)).notes[0]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    ],
)
def test_text_as_windows_saves_it(path, saved):
    path.write_bytes(saved(draw(path).read_text().replace('"inlet"', '"Entrée"')))
    assert shape_of(path, boundaries={"inlet": "entrée"}).volume == pytest.approx(48)


@pytest.mark.fem
def test_xdmf_in_one_file_and_in_two(path):
    source = meshio.gmsh.read(draw(path, MshFileVersion=2.2))
    tags = {kind: [groups] for kind, groups in source.cell_data_dict["gmsh:physical"].items()}
    meshio.write(path.with_name("whole.xdmf"), source)
    assert_is_the_drawn_tank(path.with_name("whole.xdmf"), boundaries=NUMBERS)

    cells = meshio.Mesh(source.points[:, :2], {"triangle": source.cells_dict["triangle"]})
    renumbered = len(source.points) - 1 - source.cells_dict["line"]
    facets = meshio.Mesh(source.points[::-1], {"line": renumbered}, cell_data={"marks": tags["line"]})
    meshio.write(path.with_name("tank.xdmf"), cells, data_format="XML")
    meshio.write(path.with_name("tank_facets.xdmf"), facets)
    assert "tank_facets.xdmf" in assert_is_the_drawn_tank(path.with_name("tank.xdmf"), boundaries=NUMBERS).notes[0]
    path.with_name("tank_facets.h5").unlink()
    with pytest.raises(CaseError, match="tank_facets.h5 is missing"):
        shape_of(path.with_name("tank.xdmf"), boundaries=NUMBERS)


@pytest.mark.fem
def test_hexahedra_as_dolfinx_writes_them(tmp_path):
    own = meshes(WEIR | {"dimensions": 3}, size=1)[-1]
    import dolfinx

    with dolfinx.io.XDMFFile(own.mesh.comm, tmp_path / "own.xdmf", "w") as file:
        file.write_mesh(own.mesh)
        file.write_meshtags(own.facet_tags, own.mesh.geometry)
    options = {
        "file": tmp_path / "own.xdmf",
        "boundaries": {"inlet": 1, "outlet": 2, "surface": 3, "bed": 4, "wall": 5},
    }
    assert tagged_sizes(meshes({}, **options)[0]) == pytest.approx(tagged_sizes(own))
    shape = shape_of(**options)
    assert (shape.volume, shape.weir_length, shape.inlet_height) == pytest.approx((6 * 89.8, 6, 0.5))
    assert shape.outline.volume(1, False) == pytest.approx(89.8)


@pytest.mark.fem
@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ({"file": MESHES / "weir-tank-triangles.msh"}, [0, 0.5, 0.2, 29.9, 30, 9.4, 0, 0]),
        ({"file": MESHES / "port-tank-tetrahedra.msh", "unit": "mm"}, [0, 1.05, 1.2, 36, 36, 57.75, 0, 0]),
    ],
)
def test_shipped_meshes_and_their_profiles(options, sizes):
    (level,) = meshes({"width": 6}, **options)
    from sedsim_fem.output.profiles import profile_table

    assert tagged_sizes(level) == pytest.approx(sizes)
    table = profile_table(linear_solution(level), [0.0, 5.0])
    assert len(table) == 120 and table["solids"] == pytest.approx(5 + table["x"] / 10 + table["z"])


def test_a_3d_mesh_with_y_up(path):
    source = meshio.gmsh.read(MESHES / "port-tank-tetrahedra.msh")
    turned = meshio.Mesh(source.points[:, [0, 2, 1]], source.cells, cell_data=source.cell_data)
    turned.field_data = source.field_data
    meshio.gmsh.write(path, turned, "2.2")
    assert shape_of(path, unit="mm", up="y").depth == pytest.approx(2)
    with pytest.raises(CaseError, match="does not face up.*mesh.up"):
        shape_of(path, unit="mm")


def test_the_axis_of_a_circular_tank_needs_no_group(path):
    shape = shape_of(draw(path, {"inlet": [1], "outlet": [2], "surface": [3]}), {"shape": "circular"})
    assert (shape.volume, shape.inlet_area) == pytest.approx((128 * np.pi, 64 * np.pi))
    assert "axis" in [part.kind for part in shape.drawing().boundaries]
    with pytest.raises(CaseError, match="negative radius"):
        shape_of(draw(path, start=-4), {"shape": "circular"})


@pytest.mark.fem
def test_a_floor_called_wall_is_bed(path):
    boundaries = {"wall": ["bed"], "bed": []}
    assert "count as bed" in assert_is_the_drawn_tank(draw(path), boundaries=boundaries).notes[0]


def test_keys_that_the_file_overrules_are_reported(path):
    length, _, parts = shape_of(draw(path), WEIR).notes
    assert "geometry.length is 30, but the mesh has 8" in length and "geometry.baffles" in parts


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize(
    ("drawn", "case", "words"),
    [
        ({"groups": {"inlet": [4], "outlet": [2], "surface": [3]}}, {}, "untagged boundary facets.*z = 0 m"),
        ({"named": False}, {}, "leaves out: 11, 12, 13, 14"),
        ({"groups": GROUPS | {"wall": [4]}}, {}, 'two groups, "inlet" .14. and "wall" .15.'),
        ({"groups": GROUPS | {"wall": [4]}, "named": False}, {"boundaries": NUMBERS | {"wall": 15}}, "two groups"),
        ({"SaveAll": 1}, {}, "save all"),
        ({"water": False}, {}, "no 2-D or 3-D cells"),
        ({"groups": GROUPS | {"wall": [5]}, "inner_line": True}, {}, "inside the water"),
        ({"scale": 1000}, {}, "mesh.unit.*2000 m deep"),
        ({}, {"boundaries": {"inlet": "in"}}, "boundaries.inlet.*no group 'in'.*\"inlet\""),
        ({}, {"boundaries": {"inlet": "bed", "bed": 11}}, "both inlet and bed"),
        ({}, {"underflow": True}, "has no underflow"),
        ({}, {"max_cells": 10}, "limit"),
    ],
)
def test_faults(path, version, drawn, case, words):
    with pytest.raises(CaseError, match=words) as caught:
        shape_of(draw(path, MshFileVersion=version, **drawn), **case)
    assert "tank.msh" in caught.value.problem and caught.value.cure


@pytest.mark.parametrize(("version", "binary"), list(itertools.product((2.2, 4.1), (0, 1))))
def test_a_file_cut_anywhere_is_refused(path, version, binary):
    whole = draw(path, MshFileVersion=version, Binary=binary).read_bytes()
    middle = whole.index(b"$EndNodes")
    for data in [whole[:size] for size in range(0, len(whole) - 2, 97)] + [whole[: middle - 200] + whole[middle:]]:
        path.write_bytes(data)
        with pytest.raises(CaseError, match="truncated|not a Gmsh mesh"):
            shape_of(path)


@pytest.mark.parametrize(
    ("second", "words"), [([3, 4, 5], "2 parts"), ([0, 1, 3], "flat"), ([0, 1, 4, 0, 1, 5], "overlap")]
)
def test_broken_cells(path, second, words):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0), (3, 1, 0), (2, 1, 0)]
    cells = np.reshape([0, 1, 2, *second], (-1, 3))
    tags = {name: [np.ones(len(cells), dtype=int)] for name in ("gmsh:physical", "gmsh:geometrical")}
    meshio.gmsh.write(path, meshio.Mesh(points, {"triangle": cells}, cell_data=tags), "2.2")
    with pytest.raises(CaseError, match=words):
        shape_of(path)


@pytest.mark.parametrize(
    ("name", "boundaries", "outcome"),
    [
        ("backstep_xdmf/mesh.xdmf", {"inlet": 4, "outlet": 2, "wall": [1, 3], "surface": 5}, 6852),
        ("meander.msh", {"inlet": 1, "outlet": 2, "wall": 3}, 4354),
        ("channel.msh", {"inlet": 1, "outlet": 2, "wall": 0}, 4412),
        ("backstep_xdmf/facet.xdmf", None, "no 2-D or 3-D cells"),
        ("box.msh", None, "312 untagged"),
        ("cooks_tri_mesh.xdmf", None, "holds no facets"),
        ("cylinder_stokes.msh", None, "no physical groups"),
        ("ex28.msh", None, "no physical groups"),
        ("mixedtriquad.msh", {"wall": "boundary"}, "has no inlet"),
        ("quadratic_tri.msh", None, "no physical groups"),
        ("tagged_gmsh4.msh", None, "untagged"),
    ],
)
def test_other_peoples_meshes(shared, name, boundaries, outcome):
    file = shared / "data" / "meshes" / name
    if isinstance(outcome, int):
        assert shape_of(file, boundaries=boundaries).cells == outcome
    else:
        with pytest.raises(CaseError, match=outcome):
            shape_of(file, boundaries=boundaries)


@pytest.mark.fem
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_parametric_coordinates_are_passed_over(path, version, binary):
    assert_is_the_drawn_tank(draw(path, MshFileVersion=version, Binary=binary, SaveParametric=1))


def test_a_case_parses_its_file_once_unless_it_changes(tmp_path, cases, monkeypatch):
    from sedsim_fem.meshing.imported import load

    reads, read, file = [], load._read, tmp_path / "tank.msh"
    monkeypatch.setattr(load, "_read", lambda *paths: reads.append(paths) or read(*paths))
    file.write_bytes(text := (cases.parent / "meshes/port-tank-tetrahedra.msh").read_bytes())
    options = [MeshOptions(file=file, unit="mm")]
    for _ in range(2):
        load.load_on_root(TankGeometry(), options[0], None, False)
    assert len(reads) == 1
    file.write_bytes(text + b"\n")
    load.load_on_root(TankGeometry(), options[0], None, False)
    assert len(reads) == 2
    options.clear()
    assert not load._PARSED
