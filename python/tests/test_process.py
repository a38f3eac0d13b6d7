"""The package among other threads, signals and libraries."""

import ctypes
import doctest
import importlib
import pkgutil
import re
import subprocess
import sys

import pytest
from conftest import ROOT

import slq


def run(code):
    # A shell's background job inherits an ignored SIGINT, and Python then installs no handler.
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{code}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize(
    "call",
    [
        "slq.design(a, b, 1, 1, verbose=True)",
        "slq.design(a[:30, :30], b[:30], 1, 1, backend='clarabel', threads=1, verbose=True)",
        "slq.state_feedback((a[:50, :50], b[:50], b[:50].T, 0), 20, slq.Hinf(), verbose=True)",
    ],
)
def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it(call):
    code = f"""
import os, select, signal, threading, time, numpy as np, slq
random = np.random.default_rng(0)
a, b = random.normal(size=(100, 100)) / 9, random.normal(size=(100, 25))
threads = lambda: len(os.listdir("/proc/self/task"))
progress, writer = os.pipe()
errors, idle = os.dup(2), threads()
os.dup2(writer, 2)
threading.Thread(target=lambda: select.select([progress], [], []) and os.kill(os.getpid(), signal.SIGINT)).start()
try:
    {call}
except KeyboardInterrupt:
    while threads() > idle:
        time.sleep(0.01)
    print(os.read(progress, 1 << 16).count(b"iteration"))
finally:
    os.dup2(errors, 2)
"""
    # A whole solve takes ten or more.
    assert 1 <= int(run(code)) < 6


def test_ctrl_c_is_still_pythons_after_an_export(tmp_path):
    code = f"""
import signal, slq
slq.design(1, 1, 1, 1, export={str(tmp_path / "rig.h")!r})
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("caught")
"""
    assert run(code) == "caught\n" and (tmp_path / "rig.h").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems bind each symbol to its library")
def test_no_blas_symbol_is_exported():
    library = ctypes.CDLL(slq._native.__file__)
    sources = "".join(file.read_text() for file in (ROOT / "sys/lapack-faer/src").rglob("*.rs"))
    names = set(re.findall(r"\b[ds][a-z]{4,5}_\b", sources))
    assert len(names) >= 10 and not [name for name in names if hasattr(library, name)]


@pytest.mark.parametrize("modules", ["slq, scipy.linalg", "scipy.linalg, slq"])
def test_clarabel_and_scipy_agree_in_either_order_of_import(modules):
    run(f"""
import os, sys
if sys.platform == "linux":
    sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL)
import {modules}, numpy as np
a, b = np.random.default_rng(0).normal(size=(2, 6, 6))
p = scipy.linalg.solve_discrete_are(a, b, np.eye(6), np.eye(6))
np.testing.assert_allclose(slq.design(a, b, 1, 1, backend="clarabel").p, p, atol=1e-6)
""")


def test_it_needs_nothing_but_numpy():
    code = """
import sys
sys.modules.update(dict.fromkeys(["control", "cvxpy", "pandas", "scipy"]))
import slq
print(round(slq.mixsyn((-1, 1, 1, 0), 1, 1)[2][0], 1), slq.learn(states=[0, 1, -1, 2, 1, 1], inputs=[1, -1, 2, 1, 1], no_offset=True).gain.shape)
"""
    assert run(code) == "1.0 (1, 1)\n"


@pytest.mark.parametrize("name", ["slq", *(f"slq.{module.name}" for module in pkgutil.iter_modules(slq.__path__))])
def test_the_examples_of_the_docstrings(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0


@pytest.mark.parametrize("page", ["README.md", "python/README.md", "docs/python.md"])
def test_the_examples_of_the_manual(page, tmp_path, monkeypatch, capsys):
    """A comment after `print` is what it prints."""
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/oven.csv").write_bytes((ROOT / "examples/oven.csv").read_bytes())
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})  # noqa: S102 - they are the project's own
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", "".join(blocks))
