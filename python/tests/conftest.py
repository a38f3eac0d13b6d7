"""The commands, whose results the package must give, and the project's examples."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import control
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
OVEN = ROOT / "examples/oven.csv"
TUTORIAL = {"integral": True, "max_sensitivity": 1.6, "setpoint": 60, "limits": (0, 100)}


def output_of(name, *arguments):
    """Of `slq` or `sdp`."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    program = shutil.which(name, path=os.pathsep.join([str(target / "debug"), str(target / "release")]))
    if program is None:
        pytest.skip(f"{name} is not built")
    return subprocess.run([program, *map(str, arguments)], capture_output=True, check=False, encoding="utf-8").stdout


def command(name, *arguments):
    return json.loads(output_of(name, *arguments, "--json"))


@pytest.fixture
def suspension():
    """examples/suspension.m, which is singular."""
    spring, damper = np.array([[-15, -1, 0, 1]]) / 0.25, np.array([[15, 1, -160, -1]]) / 0.04
    a = np.vstack([[0, 1, 0, -1], spring, [0, 0, 0, 1], damper])
    c = np.vstack([spring, [0, 0, 100, 0], np.zeros(4), [0, 1, 0, -1]])
    return control.ss(a, [[0, 0], [0, 4], [-1, 0], [0, -25]], c, [[0, 4], [0, 0], [0, 1], [0, 0]])


def peak_gain(system):
    """By a sweep."""
    points = 1j * np.geomspace(1e-5, 1e5, 4000) if system.isctime() else np.exp(1j * np.linspace(0, np.pi, 4000))
    return np.linalg.norm(np.moveaxis(system(points, squeeze=False), 2, 0), 2, axis=(1, 2)).max()
