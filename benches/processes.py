"""Runs and times whole processes."""

from __future__ import annotations

import json
import math
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SLQ, SDP = ROOT / "target/release/slq", ROOT / "target/release/sdp"


@dataclass
class Run:
    seconds: float
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


def bench_program(name: str) -> str:
    """Builds one of the Rust programs in this folder, and returns its path."""
    command = ["cargo", "bench", "--workspace", "--bench", name, "--no-run", "--message-format=json"]
    lines = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return str(
        next(item["executable"] for item in map(json.loads, lines) if item.get("target", {}).get("name") == name)
    )


@contextmanager
def cut_off_after(seconds: float) -> Iterator[None]:
    """Ends this process if the block takes longer. A Python peer does that itself, so that its imports are not charged."""
    signal.setitimer(signal.ITIMER_REAL, seconds if math.isfinite(seconds) else 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def was_cut_off(done: subprocess.CompletedProcess[bytes]) -> bool:
    return done.returncode == -signal.SIGALRM


def run(command: list[Any], limit: float = math.inf, folder: Path | None = None) -> Run | None:
    """The median of up to 9 runs, as many as fit in about 3 s. None if one is cut off, by the limit or by itself."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < 3:
        started = time.perf_counter()
        timeout = limit if math.isfinite(limit) else None
        try:
            done = subprocess.run(
                list(map(str, command)), capture_output=True, timeout=timeout, cwd=folder, check=False
            )
        except subprocess.TimeoutExpired:
            return None
        if was_cut_off(done):
            return None
        times.append(time.perf_counter() - started)
    return Run(statistics.median(times), done.stdout.decode())


def run_with_memory(command: list[Any]) -> tuple[Run, float]:
    """One run, and its peak resident memory in MB. GNU time is the parent, so this interpreter's memory is not counted."""
    with tempfile.NamedTemporaryFile("r") as report:
        started = time.perf_counter()
        timed = ["/usr/bin/time", "-f", "%M", "-o", report.name, *map(str, command)]
        done = subprocess.run(timed, capture_output=True, check=True)
        return Run(time.perf_counter() - started, done.stdout.decode()), int(report.read()) * 1024 / 1e6


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(title: str, *cells: str) -> None:
    print(f"\n## {title}\n")
    row(*cells)
    row(*["---"] * len(cells))
