"""Sprocket drawings, read back from their files, and a drive's histories and figures."""

import io
import re
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from pytest import approx

from chain_core.roller import MODEL, Arc, Drive, Gap, Line, charts, histories, sprocket_outline
from studies.cli import main

TRACK = {"driving_teeth": 60, "driven_teeth": 15, "torque_nm": 50}
SPROCKETS = [
    {"teeth": 15},
    {"teeth": 8, "profile": "iso-max", "chain": "10B"},
    {"teeth": 19, "profile": "ansi", "chain": "08B"},
    {"teeth": 19, "profile": "ansi", "tip_radius_mm": 41},
    {"teeth": 93, "chain": "06B", "pressure_angle_deg": 26.25},
    {"teeth": 31, "chain": "C2040"},
    {"teeth": 14, "profile": "cp2"},
    {"teeth": 20, "gap": Gap([Arc(4, 62), Line(2), Arc(6, 20, bulging=True)])},
]


def contour_of(dxf):
    document = ezdxf.read(io.StringIO(dxf))
    (contour,) = document.modelspace()
    assert (document.units, contour.closed) == (ezdxf.units.MM, True)
    assert not document.audit().has_errors
    return contour


def points_of(contour):
    vertices = ezdxf.path.make_path(contour).flattening(0.01, segments=4)
    return np.array([complex(vertex.x, vertex.y) for vertex in vertices])


@pytest.mark.parametrize("sprocket", SPROCKETS)
def test_the_dxf_is_one_closed_contour_that_never_crosses_itself(sprocket):
    outline = sprocket_outline(**sprocket)

    points = points_of(contour_of(outline.to_dxf()))

    # A contour whose bearing from the axle only rises, by one turn in all, cannot cross itself.
    steps = np.angle(points[1:] / points[:-1])
    assert (steps > 0).all()
    assert steps.sum() == approx(2 * np.pi)
    assert abs(points).max() == approx(outline.tip_radius_mm, abs=0.01)
    assert abs(points).min() == approx(outline.root_radius_mm, abs=0.01)
    assert abs(outline.points_mm(1000)[:8000, None] - points[:12]).min(axis=0).max() < 0.01


def test_the_dxf_holds_iso_606s_arcs():
    parts = list(contour_of(sprocket_outline(teeth=15).to_dxf()).virtual_entities())
    pitch_radius = 12.7 / (2 * np.sin(np.pi / 15))
    seat, flank, tip = 0.505 * 7.75, 0.12 * 7.75 * 17, pitch_radius + (1.25 * 12.7 - 7.75) / 2

    assert [part.dxf.radius for part in parts] == approx([flank, seat, flank, tip] * 15)
    seats = np.array([complex(*part.dxf.center.vec2) for part in parts[1::4]])
    assert abs(seats) == approx(pitch_radius)
    assert abs(np.diff(seats)) == approx(12.7)
    assert (parts[1].dxf.end_angle - parts[1].dxf.start_angle) % 360 == approx(140 - 90 / 15)
    assert parts[0].dxf.center.distance(parts[1].dxf.center) == approx(seat + flank)


def test_the_ansi_topping_curve_is_centred_where_the_standard_puts_it():
    parts = list(contour_of(sprocket_outline(teeth=19, profile="ansi").to_dxf()).virtual_entities())

    centre = complex(*parts[0].dxf.center.vec2) - 1j * 12.7 / (2 * np.sin(np.pi / 19))

    assert centre == approx(1.24 * 7.75 * np.exp(-1j * np.pi / 19))
    assert len(parts) == 7 * 19


def test_the_svg_has_the_dxfs_arcs_at_full_size():
    outline = sprocket_outline(teeth=15)
    drawing = ElementTree.fromstring(outline.to_svg())
    (path,) = drawing

    arcs = np.array(re.findall(r"A (\S+) \S+ 0 0 (\d) (\S+) (\S+)", path.get("d")), float)

    parts = contour_of(outline.to_dxf()).virtual_entities()
    assert arcs[:, 0] == approx([part.dxf.radius for part in parts], abs=1e-5)
    assert arcs[:4, 1].tolist() == [0, 1, 0, 0]
    assert arcs[:, 2] - 1j * arcs[:, 3] == approx(np.roll(outline.corners_mm, -1), abs=1e-5)
    assert drawing.get("width") == drawing.get("viewBox").split()[2] + "mm"


def test_the_command_writes_a_drawing(tmp_path, capsys):
    out = tmp_path / "cog.DXF"

    assert main(["sprocket", "--teeth", "11", "--chain", "TRACK", "--out", str(out)]) == 0

    assert len(contour_of(out.read_text())) == 4 * 11
    assert "pitch 45.078 mm" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--teeth 15 --out cog.png", "ends in .dxf or .svg"),
        ("--teeth 4 --out cog.dxf", "Error: teeth is 4"),
        ("--teeth 15 --seat-angle-deg 73 --out cog.dxf", "The tooth blocks"),
        ("--teeth 15 --roller-diameter-mm 13 --out cog.svg", "13 and pitch_mm is 12.7"),
        ("--teeth 15 --out mine.dxf", "--overwrite"),
    ],
)
def test_the_command_refuses_and_writes_nothing(flags, named, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.dxf").write_text("mine")

    assert main(["sprocket", *flags.split()]) == 2

    assert named in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_studys_drawings_are_of_the_solved_teeth():
    row = TRACK | {"driven_pressure_angle_deg": 14}

    files = MODEL.files(row)

    assert isinstance(files, dict)
    for name, sizes in (
        ("driving", {"teeth": 60}),
        ("driven", {"teeth": 15, "pressure_angle_deg": 14}),
    ):
        corners = contour_of(files[f"{name}_sprocket.dxf"]).get_points("xy")
        assert [complex(*corner) for corner in corners] == approx(
            sprocket_outline(**sizes).corners_mm
        )


def test_the_mean_speed_ratio_is_the_gear_ratio():
    period = histories(Drive(**TRACK, period_steps=200)).period
    ratio = np.append(period["speed_ratio"], period["speed_ratio"][0])

    assert np.trapezoid(ratio, np.append(period["phase"], 1)) == approx(4, rel=1e-5)


@pytest.mark.parametrize("side", ["driving", "driven"])
def test_the_next_roller_curve_is_the_one_that_the_rollers_follow(side):
    tables = histories(Drive(**TRACK | {"torque_nm": 2}))
    curve = tables.next_rollers.query("sprocket == @side").dropna()
    places = tables.rollers.query("sprocket == @side and position == 0")["place_mm"].to_numpy()
    transition = tables.transitions.set_index("sprocket").loc[side]
    on_seat = places[:-1] < transition["place_mm"] - 0.2

    following = np.interp(places[:-1], curve["place_mm"], curve["next_place_mm"])

    assert on_seat.sum() >= 2
    assert following[on_seat] == approx(places[1:][on_seat], abs=0.03)
    angle = np.interp(
        transition["place_mm"], curve["next_place_mm"], curve["next_pressure_angle_deg"]
    )
    # φ_tp takes the roller to be in the middle of its gap, and it lies 0.04 mm to one side.
    assert angle == approx(transition["pressure_angle_deg"], abs=np.degrees(0.05 / 30.5))


@pytest.mark.parametrize(("side", "links"), [("driving", 32), ("driven", 5)])
def test_one_rollers_passage_is_continuous(side, links):
    rollers = histories(Drive(**TRACK, period_steps=200)).rollers.query("sprocket == @side")

    passage = rollers.sort_values("passage_links", kind="stable")

    assert links + 1 < passage["passage_links"].max() < links + 2
    assert passage["tension_n"].diff().abs().max() < 0.03 * passage["tension_n"].max()


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 19),
        ({"profile": "ansi", "torque_nm": 300}, 11),
        ({"chain": "C2040", "driven_teeth": 31}, 16),
    ],
)
def test_every_figure_has_data_and_a_caption(changes, count):
    figures = charts(Drive(**TRACK | changes))

    assert len(figures) == count
    for figure in figures:
        assert not re.search(r"\bnan\b|None", figure.caption)
        # A curve breaks off where the chain would drop, or could not be had.
        drawn = np.any if "wears" in figure.title else np.all
        assert all(drawn(np.isfinite(series.y)) and len(series.y) for series in figure.series)
