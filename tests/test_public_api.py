"""The public names. A change to this list is a change that users will see."""

import pkgutil
from importlib import import_module

import pytest

import geodynpy

PUBLIC = {
    "geodynpy": """
        ComputationError GeodynError GeodynWarning InputError campaigns combine compare design dry_run
        estimate init inspect load_field load_run predict propagate run simulate studies study
    """,
    "geodynpy.cli": "main",
    "geodynpy.commands": "",
    "geodynpy.core": "",
    "geodynpy.design": """
        Design Torques attitude decay formation frozen hohmann keeping perturbations phasing pointing
        pointing_attitude rendezvous repeat spacecraft sun_synchronous
    """,
    "geodynpy.dynamics": "Dynamics Orbit Passage Reentry Satellite States Trajectory kepler_states",
    "geodynpy.estimation": """
        ArcSolution Estimates Iteration Normals Prior Problem Residuals Solution Tracking check_partials
        kaula_sigmas solve
    """,
    "geodynpy.forces": """
        Accelerometer Atmosphere AtmosphericTides Coefficient Dealiasing Drag EarthRadiation Empirical
        Ephemeris Exponential FigureAxis Force GmChange HarrisPriester IndirectFlattening Jacchia71
        Manoeuvre MonthlyFields Msis OceanTides Parameter PermanentTideRemoval PlateDrag PlateEarthRadiation
        PlateSolarPressure PoleTide Relativity SolarPressure SolidTide SpaceWeather StokesOffsets
        StokesPeriodic StokesRates ThirdBodies TideCorrections TidePotential Track VariableGravity
    """,
    "geodynpy.formats": """
        BUNDLED_FIELDS Level1B inspect_file load_field load_orbits load_spacecraft open_dataset read_aod1b
        read_catalogue read_crd read_earth_orientation read_icgem read_level1b read_loading
        read_observations read_orbit_csv read_sp3 read_space_weather read_spectrum read_stations read_tdm
        read_tide_model write_gsm write_icgem write_level1b write_observations write_oem write_orbit_csv
        write_sp3
    """,
    "geodynpy.frames": """
        EarthOrientation EarthRotation Epoch IersRotation KeplerElements LabelError NonsingularElements
        UniformRotation WGS84 ntw_matrix rsw_matrix
    """,
    "geodynpy.gravity": "DegreeBand Functional GravityField Mask Polygon gaussian_weights",
    "geodynpy.measurements": """
        Altimeter Angles Biased CentreOfMass Computed Correction Doppler Element Energy FieldPartials
        Gradient Ground InterSatelliteRange InterSatelliteRangeAcceleration InterSatelliteRangeRate Link
        Measurement Observations Position Range RangeRate Shapiro StatePartials TimeBiased Troposphere
        Velocity
    """,
    "geodynpy.noise": "NoiseModel PowerLawNoise TabulatedNoise WhiteNoise generate noise_model",
    "geodynpy.report": "sensitivity_figure write_report",
    "geodynpy.spacecraft": "Attitude Load Orientation Spacecraft integrate_attitude libration",
    "geodynpy.stations": "Eccentricity LoadingTable Network Relaxation Solution Station",
    "geodynpy.theory": """
        Hill Perturbations PrecessingHill ZonalTheory gauss_rates kaula_perturbations lagrange_rates
        relative_state
    """,
    "geodynpy.workflows": """
        Cost OrbitDifference Propagation Result Run Simulation Study build_problem campaigns load_run
        ranging_sensitivity studies
    """,
}


def test_every_subpackage_is_listed():
    found = {f"geodynpy.{each.name}" for each in pkgutil.iter_modules(geodynpy.__path__) if each.ispkg}
    assert found | {"geodynpy"} == set(PUBLIC)


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = import_module(package)
    assert sorted(getattr(module, "__all__", [])) == PUBLIC[package].split()
    for name in PUBLIC[package].split():
        assert getattr(module, name).__doc__, name
