"""Ocean tides, de-aliasing, fields that vary, and their estimable parts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import geodynpy
from geodynpy import GeodynWarning, InputError, load_field
from geodynpy.estimation import check_partials
from geodynpy.forces import Coefficient, Force, Track
from geodynpy.forces.dealiasing import Dealiasing
from geodynpy.forces.monthly_fields import MonthlyFields
from geodynpy.forces.ocean_tides import OceanTides, TideCorrections
from geodynpy.forces.stokes_variations import StokesOffsets, StokesPeriodic, StokesRates
from geodynpy.forces.variable_gravity import VariableGravity
from geodynpy.formats import write_icgem
from geodynpy.formats.aod1b import read_aod1b
from geodynpy.formats.icgem import read_icgem
from geodynpy.formats.tide_coefficients import read_tide_model
from geodynpy.frames import Epoch
from geodynpy.frames.labels import YEAR
from geodynpy.frames.tidal_arguments import doodson_arguments
from geodynpy.gravity import DegreeBand
from geodynpy.gravity.harmonics import derivatives
from geodynpy.gravity.packing import pack
from geodynpy.gravity.tide_model import doodson
from geodynpy.gravity.varying import varying_derivatives
from tests.commands.conftest import here  # noqa: F401
from tests.commands.tiny import load
from tests.scenario import DAY, HOUR, SPIN, START, A, recovery, world
from tests.variation_files import aod_values, tide_text, write_aod, write_variable
from validation import variations

FIELD = load_field("EGM2008", degree=4)
BAND = DegreeBand(2, 3)
POINT = np.array([3.1e6, -4.2e6, 4.4e6])
STEPPED = [
    ("gfct", 0, 0, "20200101.0000 20210701.0131"),
    ("trnd", 2e-10, 1e-10, "20200101.0000 20210701.0131"),
    ("gfct", 3e-9, -1e-9, "20210701.0131 20220301.0000"),
    ("trnd", -4e-10, 0, "20210701.0131 20220301.0000"),
    ("acos", 1e-10, 2e-10, "20200201.0000 20220301.0000 1.0"),
    ("asin", 3e-10, 1e-10, "20200201.0000 20220301.0000 0.5"),
]


def points(*seconds, epoch=START):
    times, position = np.array(seconds, dtype=float), np.tile(POINT, (len(seconds), 1))
    return Track("A", epoch, times.max(), times, position, 0 * position, SPIN.matrix(epoch, times))


def pull(vectors, track, like=FIELD):
    """The accelerations of one packed vector at each epoch."""
    pairs = zip(vectors, track.fixed_position, strict=True)
    return track.from_fixed(np.array([derivatives(v, like.gm, like.radius, x, 1) for v, x in pairs]))


def assert_close(found, expected, tolerance=1e-10):
    assert abs(found - expected).max() <= tolerance * abs(expected).max()


def month(change):
    return FIELD.with_vector(BAND, FIELD.vector(BAND) + change)


@pytest.fixture
def model(tmp_path):
    (tmp_path / "tides.dat").write_text(tide_text())
    return read_tide_model(tmp_path / "tides.dat")


@pytest.fixture
def forces(tmp_path, model):
    tides, months = OceanTides(model), {"2021-06": month(1e-9), "2021-07": month(-2e-9)}
    terms = {
        "M2(2,2)": Coefficient(1e-11, "run"),
        "k1(3,1)-": Coefficient(0, 5400, 1e-9),
        "O1(2,0)": Coefficient(0, "arc"),
    }
    return [
        tides,
        TideCorrections(tides, terms),
        Dealiasing(read_aod1b(write_aod(tmp_path, 1))),
        MonthlyFields(months, FIELD),
        VariableGravity(read_icgem(write_variable(tmp_path / "v.gfc", FIELD, STEPPED)), START),
        StokesRates(FIELD, BAND, START - 30 * DAY),
        StokesPeriodic(FIELD, BAND, START - 30 * DAY, [YEAR, DAY]),
        StokesOffsets(FIELD, BAND, 1e-9, 4000.0),
        StokesOffsets(FIELD, DegreeBand(4, 4), 1e-9, 4000.0, linear=True),
    ]


@pytest.mark.parametrize("order", [1, 2])
def test_the_kernel_agrees_with_the_static_synthesis(order):
    rng = np.random.default_rng(0)
    patterns, amplitudes, places = (
        rng.normal(size=(3, 31**2)),
        rng.normal(size=(70, 3)),
        rng.normal(size=(70, 3)),
    )
    places[0] = 0, 0, 1
    places *= 7e6 / np.linalg.norm(places, axis=1, keepdims=True)
    expected = np.array(
        [derivatives(c, 4e14, 6.4e6, x, order) for c, x in zip(amplitudes @ patterns, places, strict=True)]
    )
    expected = expected if order == 1 else expected[:, *np.triu_indices(3)]
    assert_close(varying_derivatives(patterns, amplitudes, 4e14, 6.4e6, places, order), expected, 1e-13)


def test_fes2004_against_orekit_and_between_layouts(data, cases):
    assert variations.against_orekit(data, cases) < 1e-6
    assert variations.between_layouts(data)["all else"] < 1e-3


def test_admittance_follows_equation_6_16(model):
    minors, shares = model.admittance()
    # J1, beyond its pivots O1 and K1: amplitudes of table 6.7, and speeds in degrees an hour.
    far = (15.5854433 - 13.9430356) / (15.0410686 - 13.9430356)
    expected = [0, (1 - far) * 0.02062 / -0.26221, far * 0.02062 / 0.36878, 0, 0]
    assert shares[minors.index(doodson("175.455"))] == pytest.approx(expected, rel=1e-5)
    assert not {doodson("164.556"), doodson("075.555"), *model.waves} & set(minors)

    track = points(0, 1e4, 3e6)
    angles = (
        doodson_arguments(START, track.seconds, to_fixed=track.to_fixed) @ np.array([*model.waves, *minors]).T
    )
    waves = np.concatenate([model.coefficients, np.tensordot(shares, model.coefficients, 1)])
    vectors = np.cos(angles) @ waves[:, 0] + np.sin(angles) @ waves[:, 1]
    assert_close(OceanTides(model).acceleration(track, {}), pull(vectors, track, model))


@pytest.mark.parametrize(
    ("term", "name", "column"), [("M2(3,2)", "M2.dS+(3,2)", 5), ("M2(3,2)-", "M2.dC-(3,2)", 6)]
)
def test_a_correction_is_a_change_of_the_file(tmp_path, model, term, name, column):
    rows = [row.split() for row in tide_text().splitlines()]
    (row,) = (row for row in rows if row[1:4] == ["M2", "3", "2"])
    row[column] = str(float(row[column]) + 2)
    (tmp_path / "more.dat").write_text("".join(" ".join(row) + "\n" for row in rows))
    track, tides = points(0, 1e4), OceanTides(model)
    change = OceanTides(read_tide_model(tmp_path / "more.dat")).acceleration(track, {}) - tides.acceleration(
        track, {}
    )
    assert_close(
        TideCorrections(tides, {term: Coefficient(0, "run")}).acceleration(track, {name: 2e-11}), change
    )


def test_dealiasing_is_linear_in_time_and_held_beyond(tmp_path):
    series = read_aod1b([write_aod(tmp_path, day) for day in (1, 2)])
    force, track = Dealiasing(series), points(-600, 22 * HOUR, 47 * HOUR)
    a, b, c, d = (
        pack(*aod_values(*when, "glo", 4)) * (np.arange(25) > 3)
        for when in ((1, 0), (1, 21), (2, 0), (2, 21))
    )
    assert_close(force.acceleration(track, {}), pull([a, (2 * b + c) / 3, d], track, series), 1e-8)
    with pytest.raises(InputError, match="AOD1B_2021-07-03"):
        force.acceleration(points(0, 49 * HOUR), {})


def test_monthly_fields_are_converted_and_interpolated():
    other = month(3e-9).convert(tide_system="zero_tide").convert(gm=3.9e14, radius=6.3e6)
    fields = {"2021-07": month(1e-9), "2021-08": other, "2021-10": FIELD}
    track, unit = points(0, 30.9 * DAY, 31 * DAY, 40 * DAY), np.pad(np.ones(12), (4, 0))
    for linear, sizes in ((False, [1, 1, 3, 3]), (True, [1, 2 - 0.2 / 31, 2, 2 + 18 / 31])):
        found = MonthlyFields(fields, FIELD, linear=linear).acceleration(track, {})
        assert_close(found, pull(np.outer(sizes, 1e-9 * unit), track), 1e-9)
    with pytest.raises(InputError, match="covers 2021-09"):
        MonthlyFields(fields, FIELD, linear=True).acceleration(points(0, 50 * DAY), {})


def test_a_variable_field_is_its_file_at_each_epoch(tmp_path):
    field, origin = read_icgem(write_variable(tmp_path / "v.gfc", FIELD, STEPPED)), START + 40 * DAY
    epoch = Epoch.parse("2020-01-01 GPS")
    track = points(0, 100 * DAY, START - epoch + 5459, START - epoch + 5461, 750 * DAY, epoch=epoch)
    changes = [field.at(epoch + seconds).vector() - field.at(origin).vector() for seconds in track.seconds]
    assert_close(VariableGravity(field, origin).acceleration(track, {}), pull(changes, track), 1e-9)
    assert not VariableGravity(field, origin, min_degree=3).acceleration(points(0), {}).any()
    with pytest.raises(InputError, match="outside every validity interval of degree 2, order 2"):
        VariableGravity(field, origin).acceleration(points(0, 300 * DAY), {})


def test_rates_and_periodic_terms_count_from_their_epoch():
    track, unit = points(0, YEAR / 8), np.eye(16)[8]
    rates = StokesRates(FIELD, BAND, START - YEAR).acceleration(track, {"S(2,2).rate": 1e-9})
    assert_close(rates, pull(np.outer([1e-9, 1.125e-9], unit), track))
    waves = StokesPeriodic(FIELD, BAND, START - YEAR / 8, [YEAR, YEAR / 2]).acceleration(
        track, {"S(2,2).sin2": 1e-9}
    )
    assert_close(waves, pull(np.outer([1e-9, 0], unit), track))


def test_partials_and_sampling_against_the_defaults(forces):
    rng, track = np.random.default_rng(2), variations.low_orbit(START, 3 * HOUR, 10.0)
    chosen = np.isin(track.seconds, [1510, 2530, 6770, 9490])  # away from all jumps
    few = replace(track, interval=None, _memo={})
    few = replace(
        few,
        **{key: getattr(few, key)[chosen] for key in ("seconds", "position", "velocity", "to_fixed")},
    )
    for force in forces:
        values = {p.name: rng.normal(0, 1e-9) for p in force.parameters("A", START, 3 * HOUR)}
        assert_close(force.state_partials(few, values), Force.state_partials(force, few, values), 1e-7)
        assert_close(force.acceleration(track, values)[chosen], force.acceleration(few, values), 1e-8)
        own = force.parameter_partials(few, values)
        assert own.keys() == values.keys()
        if own:
            assert_close(sum(values[name] * own[name] for name in own), force.acceleration(few, values))


@pytest.mark.parametrize(("which", "start"), [(2, START + 13.0), (3, START - 1013.0), (4, START)])
def test_jumps_and_kinks_do_not_depend_on_the_step(forces, which, start):
    dynamics = world(degree=4, forces=[forces[which]])
    ends = [
        replace(dynamics, step=step).propagate(A, start, 4 * HOUR).states([1130.0, 5580.0, 4 * HOUR])
        for step in (4.0, 10.0)
    ]
    assert abs(ends[0].relative_to(ends[1])[0]).max() < 5e-9


def test_the_estimators_partials(forces):
    problem, _ = recovery(degree=4, duration=3 * HOUR, arc=3 * HOUR, dynamics=world(degree=4, forces=forces))
    names = [
        "M2.dS+(2,2)",
        "K1.dC-(3,1).2",
        "O1.dC+(2,0)",
        "C(2,0).rate",
        "S(3,1).sin2",
        "C(3,3).offset.2",
        "C(4,1).offset.3",
    ]
    assert max(check_partials(problem, names).values()) < 1e-4


def fit(**overrides):
    """A noise-free fit, of the run as it is resolved and loaded again."""
    keys = {"truth__gravity": {"degree": 4}, "estimate__stokes": None} | overrides
    Path("again.toml").write_text(load(**keys).to_toml())
    return geodynpy.run(geodynpy.load_run("again.toml"), noise_free=True, workers=1).solution


def test_closed_loop_with_every_file(here):  # noqa: F811
    (here / "tides.dat").write_text(tide_text())
    (here / "true.dat").write_text(tide_text(m2=-37.0))
    write_aod(here, 1)
    write_icgem(month(1e-9), here / "m_2021-07.gfc")
    write_variable(here / "v.gfc", FIELD, STEPPED)
    common = {
        "model__ocean_tides": {"file": "tides.dat", "degree": 4, "terms": "M2(2,2)", "estimate": "run"},
        "truth__ocean_tides": {"file": "true.dat", "degree": 4},
        "model__atmospheric_tides": {"file": "tides.dat", "degree": 3},
        "model__dealiasing": {"file": "AOD1B_*", "degree": 4, "type": "atm"},
    }
    for more in (
        {"model__monthly_fields": "m_*.gfc"},
        {"model__gravity": "v.gfc", "truth__gravity": "v.gfc"},
    ):
        solution = fit(**common, **more)
        assert solution.common.values == pytest.approx([2e-11, 0], abs=1e-15)
        assert solution.residuals["laser"].rms < 2e-9


@pytest.mark.parametrize(
    ("key", "table", "name"),
    [
        ("stokes_rates", {"max_degree": 2, "sigma_per_year": 1.0}, "C(2,2).rate"),
        ("stokes_periodic", {"max_degree": 2, "periods": "6 h", "epoch": "2021-07-01 GPS"}, "C(2,2).sin1"),
        ("stokes_offsets", {"max_degree": 2, "sigma": 1e-5, "estimate": "90 min"}, "C(2,2).offset.2"),
    ],
)
def test_variations_are_recovered(here, key, table, name):  # noqa: F811
    whole = "20210701.0000 20220101.0000"
    rows, expected = {
        "stokes_rates": ([("gfct", -1e-7 / 2920, 0, whole), ("trnd", 1e-7, 0, whole)], 1e-7 * 365.25 / 365),
        "stokes_periodic": ([("gfct", 0, 0, whole), ("asin", 1e-10, 0, f"{whole} {1 / 1460}")], 1e-10),
        "stokes_offsets": (
            [
                ("gfct", 0, 0, "20210101.0000 20210701.0430"),
                ("gfct", 1e-10, 0, "20210701.0430 20220101.0000"),
            ],
            1e-10,
        ),
    }[key]
    write_variable(here / "v.gfc", FIELD, rows)
    solution = fit(**{f"model__{key}": table, f"truth__{key}": False}, truth__gravity="v.gfc")
    found = solution.arcs[1].estimates if key == "stokes_offsets" else solution.common
    assert found.values[found.names.index(name)] == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("ocean_tides", "tides.dat", r"ocean_tides: .*tides.dat: holds degrees up to 4"),
        ("ocean_tides", {"file": "tides.dat", "terms": "M2(2,2)"}, "give both estimate and terms"),
        (
            "ocean_tides",
            {"file": "tides.dat", "degree": 4, "terms": "M3(3,3)", "estimate": "run"},
            "it has Q1",
        ),
        (
            "ocean_tides",
            {"file": "tides.dat", "degree": 4, "terms": "M2(2,3)", "estimate": "run"},
            "is no term",
        ),
        ("dealiasing", {"file": "AOD1B*", "degree": 4}, r"dealiasing: .*AOD1B_2021-07-01_X_06"),
        ("monthly_fields", "m_2021-06.gfc", r"covers 2021-07.*m_2021-06.gfc"),
        ("monthly_fields", {"file": "m_*", "months": ["2021-07"]}, "1 entries for 2 files"),
        ("monthly_fields", {"file": "m_*", "months": ["2021-07"] * 2}, "both belong to 2021-07"),
        (
            "monthly_fields",
            {"file": "m_*", "months": ["2021-06", "2021-07"], "tide_system": "zero_tide"},
            "says",
        ),
        ("stokes_rates", 5, "above the gravity field's"),
        ("stokes_offsets", {"max_degree": 2}, "stokes_offsets.sigma: this key is needed"),
    ],
)
def test_bad_keys_are_refused_before_any_work(here, key, value, message):  # noqa: F811
    (here / "tides.dat").write_text(tide_text())
    write_aod(here, 2)
    for name in ("m_2021-06.gfc", "m_2021-08.gfc"):
        write_icgem(FIELD, here / name)
    with pytest.raises(InputError, match=message):
        geodynpy.propagate(load(**{f"model__{key}": value}))


def test_the_last_hours_of_the_last_day_are_held_with_a_warning(here):  # noqa: F811
    write_aod(here, 1)
    run = load(
        time__start="2021-07-01T23:00:00 UTC",
        time__duration="1 h",
        model__dealiasing={"file": "AOD*", "degree": 4},
    )
    with pytest.warns(GeodynWarning, match="add the next day"):
        geodynpy.propagate(run, workers=1)
