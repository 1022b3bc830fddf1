"""The cost said first, and the limits of a container."""

import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.core import machine
from geodynpy.workflows import memory
from tests.commands import tiny


def test_the_counts_are_those_of_the_run(here):
    run = tiny.load(observations__laser__bias="arc")
    geodynpy.simulate(run, "data")
    before, summary = tiny.contents(here), geodynpy.run(run).summary
    for cost in (geodynpy.dry_run(run), geodynpy.dry_run(run, "estimate", data="data")):
        assert cost.arcs == summary["arcs"]
        assert {"common": cost.common_parameters, "arc": cost.arc_parameters} == summary["parameters"]
        assert cost.observations == {name: each["count"] for name, each in summary["residuals"].items()}
    assert tiny.contents(here) == before


def test_the_default_workers_fit_in_the_memory(monkeypatch):
    run, stages = (
        tiny.load(time__duration="30 d", time__arc="1 d", estimate__stokes__max_degree=96),
        ["estimate"],
    )
    monkeypatch.setattr("geodynpy.core.parallel.usable_cores", lambda: 16)
    monkeypatch.setattr(memory, "usable_bytes", lambda: memory.memory_need(run, stages).total(3) + 1)
    assert memory.fitting_workers(run, stages) == 3
    with pytest.raises(InputError, match=r"use --workers 3; with 8 the run needs about \d\.\d GB"):
        memory.fitting_workers(run, stages, 8)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {"job/memory.max": "500000000", "job/step/memory.max": "max", "job/cpu.max": "50000 100000"},
        ),
        (
            "4:memory:/job\n3:cpu,cpuacct:/",
            {
                "memory/job/memory.limit_in_bytes": "500000000",
                "cpu/cpu.cfs_quota_us": "100000",
                "cpu/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_limits_of_control_groups(here, monkeypatch, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (here / name).parent.mkdir(parents=True, exist_ok=True)
        (here / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_GROUPS", here)
    monkeypatch.setattr(machine, "_MEMBERSHIP", here / "membership")
    assert (machine.usable_bytes(), machine.usable_cores()) == (5e8, 1)
