import pytest

from tests.commands import tiny


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """A working directory that holds `tiny.toml`."""
    (tmp_path / "tiny.toml").write_text(tiny.TEXT)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def blank_reports(monkeypatch):
    """Skip the drawing, which takes most of a small run's time."""

    def write(folder, *rest, **more):
        (folder / "figures").mkdir(exist_ok=True)
        paths = [folder / "report.html", folder / "figures" / "figure.png"]
        for path in paths:
            path.write_text("blank")
        return paths

    comparisons = "comparisons.write_field_comparison", "comparisons.write_orbit_comparison"
    for name in ("write_report", "orbits.write_orbit_report", *comparisons):
        monkeypatch.setattr(f"geodynpy.report.{name}", write)
