"""Shapes, masses and loads against closed forms, and the files that describe them."""

import gzip
import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from geodynpy import design
from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import inspect_file, load_spacecraft
from tests.spacecraft.shapes import ELL, ascii_stl, ball, binary_stl, described, hull, obj, prism
from tests.test_manual import execute

BOX = VERTICES, FACES = prism()
TRIANGLES = hull(VERTICES)
MOMENTS = np.array([34.0, 29.0, 13.0])  # of 12 kg in 2 by 3 by 5 m
SHELL = '{ type = "shell", mass_kg = 62 }'
PLATE = "plates = [{ area_m2 = 2, normal = [0, 0, 3], centre_m = [1, 0, 0] }]\n"
POINT = '{ type = "point", mass_kg = 1, position_m = [0, 0, 0] }'
TENSOR = '{{ type = "tensor", mass_kg = 1, position_m = [0, 0, 0], inertia_kg_m2 = {} }}'
BACKWARD = obj(VERTICES, []) + "".join(
    "f " + " \\\n ".join(f"{k - 8}/1/1" for k in face) + " # side\n" for face in FACES
)


def close(found, expected, error=1e-11):
    np.testing.assert_allclose(found, expected, rtol=0, atol=error)


def test_a_turned_and_distant_box_has_its_principal_axes(tmp_path):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix()
    craft = described(tmp_path, (1e3 * (VERTICES @ turn.T + 700), FACES), keys='unit = "mm"')
    close(craft.centre_of_mass, turn @ [1, 1.5, 2.5] + 700)
    close(craft.inertia, turn @ np.diag(MOMENTS) @ turn.T)
    moments, axes = craft.principal_axes()
    close(moments, MOMENTS[::-1])
    close(np.abs(axes @ turn), np.eye(3)[::-1])
    close(np.linalg.det(axes), 1)


@pytest.mark.parametrize(("kind", "factor"), [("solid", 2 / 5), ("shell", 2 / 3)])
def test_a_sphere_has_its_inertia(tmp_path, kind, factor):
    craft = described(tmp_path, ball(1000), mass=f'{{ type = "{kind}", mass_kg = 1 }}')
    close(craft.inertia * np.pi / factor, np.eye(3), 5e-3)


def test_a_hollow_box_is_the_same_as_mesh_and_as_plates(tmp_path):
    size, rows = np.array([2.0, 3.0, 5.0]), []
    for k in range(3):
        for normal in (np.eye(3)[k], -np.eye(3)[k]):
            centre, edge = (size * (1 + normal) / 2).tolist(), (size * np.eye(3)[k - 1]).tolist()
            rows.append(
                f"area_m2 = {30 / size[k]}, normal = {normal.tolist()}, centre_m = {centre}, edge_m = {edge}"
            )
    plates = described(tmp_path, text="plates = [{" + "}, {".join(rows) + "}]", mass=SHELL)
    spread = (62 - 60 / size) * size**2 / 12 + 60 / size * size**2 / 4
    for craft in (plates, described(tmp_path, BOX, mass=SHELL)):
        close(craft.centre_of_mass, size / 2)
        close(craft.inertia, np.diag(spread.sum() - spread))
        assert craft.is_convex


def test_masses_add_up_and_scale(tmp_path):
    point = '{ type = "point", mass_kg = 3, position_m = [4, 4, 0] }'
    craft = described(tmp_path, BOX, mass=f"{point}, {TENSOR.format([[2, 0, 0], [0, 3, 0], [0, 0, 4]])}")
    close(craft.centre_of_mass, [3, 3, 0])
    close(craft.inertia, [[14, -12, 0], [-12, 15, 0], [0, 0, 28]])
    close(load_spacecraft(tmp_path / "craft.toml", mass=8.0).inertia, 2 * craft.inertia)


@pytest.mark.parametrize("first", range(6))
def test_a_shape_that_is_not_convex_has_its_mass_and_a_warning(tmp_path, first):
    mesh = prism(ELL[first:] + ELL[:first], 1.0)
    with pytest.warns(GeodynWarning, match="not convex"):
        close(described(tmp_path, mesh).centre_of_mass, [5 / 6, 5 / 6, 0.5])
    close(described(tmp_path, mesh, 'self_shadowing = "ignore"').cross_section(np.eye(3)), [2, 2, 3])


def test_a_plate_feels_the_textbook_forces(tmp_path):
    text = PLATE.replace(" }", ', material = "m" }') + (
        "[materials.m]\nvisible = { specular = 0.3, diffuse = 0.6 }\ninfrared.diffuse = 1\nair.specular = 1"
    )
    with pytest.warns(GeodynWarning, match="nothing from behind"):
        craft = described(tmp_path, text=text, mass=POINT)
    towards, one = np.array([[0.0, 0.6, 0.8]]), np.ones(1)
    force, torque = craft.light(towards, one)
    close(force[0], -2 * 0.8 * np.array([0, 0.7 * 0.6, 1.3 * 0.8 + 0.4]))
    close(torque, np.cross([1, 0, 0], force))
    close(craft.light(towards, one, infrared=True).force[0], -1.6 * np.array([0, 0.6, 0.8 + 2 / 3]))
    close(craft.drag(10 * towards, one).force[0], [0, 0, -2 * 100 * 2 * 0.8**2])  # Newton's law
    assert not np.any(craft.light(-towards, one))
    assert not np.any(craft.drag(0 * towards, one))


def test_a_black_box_is_pushed_through_its_middle(tmp_path):
    craft, towards = described(tmp_path, BOX, mass=POINT), Rotation.random(9000, 1).apply([1, 0, 0])
    force, torque = craft.drag(3 * towards, np.full(9000, 0.1), 2.2)
    close(force, -0.5 * 2.2 * 0.1 * 9 * (np.abs(towards) @ [15, 10, 6])[:, None] * towards)
    close(torque, np.cross([1, 1.5, 2.5], force))
    close(described(tmp_path, BOX).light(towards, np.ones(9000)).torque, 0)


def test_faces_have_their_materials(tmp_path):
    mesh = obj(VERTICES, FACES[1:]) + "usemtl bright side\nf 4 3 2 1\n"
    text = '[materials]\n"bright side".visible.specular = 1\ndark = {}'
    craft = described(tmp_path, mesh, text, keys='unit = "m", material = "dark"')
    close(craft.light(np.array([[0, 0, 1], [0, 0, -1]]), np.ones(2)).force[:, 2], [-6, 12])
    with pytest.raises(InputError, match="some faces name no material"):
        described(tmp_path, mesh, text.removesuffix("dark = {}"))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (BACKWARD, "obj"),
        (obj(*BOX).replace("\n", "\r\n").encode("utf-16"), "obj"),
        (obj(*BOX) + "f 1 1 2\n", "obj"),
        (ascii_stl(*TRIANGLES).upper(), "stl"),
        (binary_stl(*TRIANGLES), "stl"),
        (binary_stl(*TRIANGLES) + b"\r\n", "stl"),
        (gzip.compress(binary_stl(*TRIANGLES)), "stl"),
    ],
    ids=range(7),
)
def test_every_form_of_a_mesh_is_the_same_box(tmp_path, content, kind):
    close(described(tmp_path, content).inertia, np.diag(MOMENTS))
    found = inspect_file(tmp_path / "shape")
    assert (found["format"], found["volume"], found["triangles"]) == (kind, pytest.approx(30), 12)
    assert inspect_file(tmp_path / "craft.toml")["mass_kg"] == 12


@pytest.mark.parametrize("shift", [(2, 0, 0), (2, 3, 0)], ids=["face", "edge"])
def test_the_bodies_of_an_assembly_may_touch(tmp_path, shift):
    vertices, faces = np.vstack([VERTICES, VERTICES + shift]), np.array(TRIANGLES[1])
    with pytest.warns(GeodynWarning, match="not convex"):
        craft = described(tmp_path, binary_stl(vertices, [*faces, *(faces + 8)]))
    close(craft.inertia, np.diag(MOMENTS) + 3 * (np.dot(shift, shift) * np.eye(3) - np.outer(shift, shift)))
    with pytest.raises(InputError, match=r"inside out|faces twice"):
        described(tmp_path, binary_stl(vertices, [*faces, *(faces[:, ::-1] + 8)]))


def test_corners_that_round_differently_in_each_facet_are_one(tmp_path):
    corners = VERTICES[np.ravel(TRIANGLES[1])] * (1 + 6e-8 * np.random.default_rng(1).uniform(-1, 1, (36, 3)))
    craft = described(tmp_path, binary_stl(corners, np.arange(36).reshape(12, 3)))
    close(craft.inertia, np.diag(MOMENTS), 1e-4)


def test_a_mesh_that_is_inside_out_is_turned(tmp_path):
    with pytest.warns(GeodynWarning, match="inside out"):
        craft = described(tmp_path, (VERTICES, [face[::-1] for face in FACES]), mass=POINT)
    assert np.all(craft._plates.normals[craft._plates.centres[:, 2] == 5] == [0, 0, 1])


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        ((VERTICES, FACES[1:]), r"not closed: 4 edges.*from \("),
        (binary_stl(VERTICES, TRIANGLES[1][1:]), "not closed: 3 edges"),
        ((VERTICES, [FACES[0][::-1], *FACES[1:]]), "not consistently oriented"),
        ((VERTICES, FACES + FACES[:1]), "a face too many"),
        (
            (np.vstack([VERTICES, -VERTICES / 2 - 1]), FACES + (np.array(FACES) + 8).tolist()),
            "1 of .* 2 parts",
        ),
        ((VERTICES, [[0, 1, 2], [2, 1, 0]]), "flat"),
        ((VERTICES, FACES + [face[::-1] for face in FACES]), "1 of .* 2 parts"),
        ((VERTICES, FACES + [face[1:] + face[:1] for face in FACES]), "6 faces twice"),
        (bytes(1000), "binary data"),
        ((VERTICES, []), "no faces"),
        ((VERTICES * 1e200, FACES), "below 1e12"),
        (binary_stl(VERTICES * np.nan, TRIANGLES[1]), "not numbers"),
        (binary_stl(*TRIANGLES)[:-9], "holds 11 triangles, but its header counts 12"),
        (ascii_stl(*TRIANGLES)[:-14], "before endsolid"),
        (ascii_stl(*BOX), "line 9: a facet needs three"),
        (obj(*BOX) + "f 1 2 9\n", "line 15: there is no vertex 9"),
        (obj(*BOX) + "f 1 2 -9\n", "no vertex -9"),
        (obj(*BOX) + "v 1,5 2 3\n", "line 15: a vertex needs three numbers"),
        (obj(*BOX) + "surf 0 1 0 1 1 2 3 4\n", "no part of a mesh"),
    ],
    ids=range(19),
)
def test_a_bad_mesh_is_refused_with_the_reason(tmp_path, mesh, message):
    with pytest.raises(InputError, match=f"shape.*{message}"):
        described(tmp_path, mesh)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"keys": 'material = "a"'}, "mesh.unit: this key is needed"),
        ({"keys": 'units = "m"'}, "did you mean unit"),
        ({"text": PLATE}, "either as"),
        ({"text": "materials.a = {}"}, "materials.a: neither"),
        ({"text": "materials.a.visible = { specular = 0.6, diffuse = 0.6 }"}, "at most 1"),
        ({"mass": ""}, "mass: needs one or more"),
        ({"mass": '{ type = "solid", mass_kg = nan }'}, r"mass\[1\].mass_kg: must be a number"),
        ({"mass": POINT.replace("point", "shell")}, "no such key"),
        ({"mass": TENSOR.format([[1, 0, 0], [0, 1, 0], [0, 0, 3]])}, "exceed the sum"),
        ({"mass": TENSOR.format([[1, 1, 0], [0, 1, 0], [0, 0, 1]])}, "symmetric"),
        ({"mass": TENSOR.format([[1, 0, 0], [0, 1], 1])}, "three lists"),
        ({"mesh": None, "text": PLATE}, "no inside"),
        ({"mesh": None, "text": PLATE.replace("3", "0")}, "normal: must not be zero"),
        ({"mesh": None, "text": PLATE.replace(" }", ", edge_m = [1, 0, 1] }")}, "lie in the plate"),
    ],
)
def test_a_bad_file_is_refused_with_the_key(tmp_path, parts, message):
    with pytest.raises(InputError, match=f"craft.toml.*{message}"):
        described(tmp_path, **{"mesh": BOX} | parts)


def test_the_calculator_reports_a_mesh_and_guesses_no_unit(tmp_path):
    (path := tmp_path / "box.stl").write_bytes(binary_stl(*TRIANGLES))
    with pytest.raises(InputError, match="neither a unit"):
        design.spacecraft(source=path, mass_kg=12)
    design.spacecraft(source=path, unit="cm", mass_kg=12).write(tmp_path / "out")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    close(summary["principal_moments_kg_m2"], 1e-4 * MOMENTS[::-1])
    close(list(summary["cross_sections_m2"].values()), 2 * [15e-4, 10e-4, 6e-4])
    assert (tmp_path / "out" / "figures" / "spacecraft.png").is_file()


def test_the_manuals_example():
    names = execute("docs/spacecraft.md")
    close(names["force"][0], [-0.5 * 2.3 * 1e-12 * 7600**2 * 0.9551567, 0, 0], 1e-15)
