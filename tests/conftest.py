"""Fixtures. Blender is imported only by the tests that ask for it."""

import atexit
import os
import sys
import tomllib
from collections import defaultdict

import pytest
from folders import ROOT

import budwood
from budwood.cli import main
from budwood.models import limits


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    """Mark what slow.toml lists."""
    listed, cases = tomllib.loads((ROOT / "tests" / "slow.toml").read_text(encoding="utf-8")), defaultdict(list)
    for item in items:
        quick = listed.get("/".join(item.path.parts[-2:]), {}).get(item.originalname)
        if quick is not None and not item.get_closest_marker("slow"):
            cases[item.path, item.originalname, quick].append(item)
    for (*_, quick), each in cases.items():
        for number in set(range(len(each))) - {step * len(each) // quick for step in range(quick)}:
            each[number].add_marker(pytest.mark.slow)


def pytest_sessionfinish(session):
    """Leave before Blender 4 shuts down, which can hang once a test has failed."""

    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(session.exitstatus)

    if "bpy" in sys.modules and not hasattr(session.config, "workerinput"):
        atexit.register(leave)


@pytest.fixture
def addon():
    """An empty file, with Budwood registered."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    budwood.register()
    yield
    if hasattr(bpy.types.Mesh, "budwood"):
        budwood.unregister()


@pytest.fixture
def low_limits(monkeypatch):
    """So that what would run away is refused in a moment."""
    lowered = {"SHOOTS": 20_000, "SHOOT_YEARS": 100_000, "LIGHT_CELLS": 500_000, "LEAVES": 200_000, "VERTICES": 500_000}
    for name, value in lowered.items():
        monkeypatch.setattr(limits, name, value)


@pytest.fixture
def cli(capfd):
    """Runs a command in this process, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capfd.readouterr()

    return run
