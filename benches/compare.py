"""The native solver beside its peers, on the same problems and cores. Prints Markdown tables."""

from __future__ import annotations

import argparse
import csv
import functools
import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from backends import Result, accuracy, measure, networks, other_problems, print_tables, ratio, unconverged
from hinfsyn import compare_hinfsyn
from histories import rig, seconds_with_numpy
from loops import single_loops
from plants import SOLVERS, Case, draw
from processes import ROOT, SDP, SLQ, bench_program, header, row, run, run_with_memory
from sizes import Sizes, shared_folder

PEERS = ["CSDP", "SDPA"]
STRUCTURED = [("problem4", n) for n in (6, 20, 40, 60)] + [
    (kind, 40) for kind in ("lyapunov", "bounded-real", "polytopic")
]
# SDPA's defaults, but for a tolerance of 1e-8, a start and bounds that suit these problems, and full digits of x only.
SDPA_PARAMETERS = [
    "100",
    "1e-8",
    "1e3",
    "2.0",
    "-1e9",
    "1e9",
    "0.1",
    "0.2",
    "0.9",
    "1e-8",
    "%+.16e",
    *["NOPRINT"] * 2,
    "%+.16e",
]


class Bench:
    def __init__(self, folder: Path, limit: float) -> None:
        self.folder, self.limit, self.helper = folder, limit, bench_program("problems")
        (folder / "param.sdpa").write_text("\n".join(SDPA_PARAMETERS) + "\n")

    def external(self, peer: str, file: Path) -> tuple[float, list[float]] | None:
        """The time of the whole process, and x."""
        out, cores = self.folder / "solution", len(os.sched_getaffinity(0))
        sdpa = ["sdpa", "-ds", file, "-o", out, "-p", "param.sdpa", "-numThreads", cores]
        done = run(["csdp", file, out] if peer == "CSDP" else sdpa, self.limit, self.folder)
        if done is None:
            return None
        text = out.read_text()
        numbers = text.splitlines()[0] if peer == "CSDP" else re.split("[{}]", text.split("xVec")[1])[1]
        return done.seconds, [float(number) for number in numbers.replace(",", " ").split()]

    def solve(self, case: Case, reference: float, solver: str, limit: float) -> Result:
        """For Problem 4 the error is the gain's, against Riccati; otherwise the objective's, against `reference`."""
        n, d = len(case.a), sum(case.b.shape)
        data, exported = self.folder / "data.json", self.folder / "problem.dat-s"
        if solver in PEERS:
            if (solved := self.external(solver, exported)) is None:
                return Result(limit, None)
            seconds, x = solved
            if case.kind != "problem4":
                with exported.open() as lines:
                    costs = [next(lines) for _ in range(5)][-1].split()
                return Result(seconds, abs(float(np.dot(np.array(costs, float), x)) / reference - 1))
            f = np.zeros((d, d))
            f[np.triu_indices(d)] = x[: d * (d + 1) // 2]
            return Result(seconds, case.gain_error(case.gain_of(f + np.triu(f, 1).T)))
        command: list[object] = [self.helper, case.kind, data, "--backend", solver.lower()]
        if solver in SOLVERS:
            command = [sys.executable, ROOT / "benches/plants.py", case.kind, n, 15 if n < 10 else 1, solver, limit]
        elif case.kind == "problem4":
            command = [SLQ, "design", data, "--json", "--backend", solver.lower()]
        if (done := run(command, math.inf if solver in SOLVERS else limit)) is None:
            return Result(limit, None)
        result = done.json() if done.output else {}
        seconds = result["seconds"] if solver in SOLVERS and result else done.seconds
        if "objective" in result:
            return Result(seconds, abs(result["objective"] / reference - 1))
        if "f" in result:
            result["gain"] = case.gain_of(np.array(result["f"]))
        return Result(seconds, case.gain_error(result["gain"]) if "gain" in result else math.nan)

    def own(self, case: Case, *flags: object) -> dict[str, float]:
        command = [self.helper, case.kind, case.save(self.folder / "data.json"), *flags]
        return dict(
            json.loads(subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout or "{}")
        )

    def structured(self) -> None:
        columns = ["Problem", "n", "Iterations", "native, s", *PEERS, "`clarabel`", "`scs`"]
        header("Times as multiples of native's, with errors", *columns)
        problems = {}
        for kind, n in STRUCTURED:
            case, name = draw(kind, n), f"{kind}, n = {n}"
            own = self.own(case)
            self.own(case, "--export", self.folder / "problem.dat-s")
            solve = functools.partial(self.solve, case, own["objective"])
            peers = {peer: solve(peer, self.limit) for peer in PEERS}
            problems[name] = results = peers | measure(name, kind, self.limit, solve)
            others = [ratio(results[key], results["native"], results[key]) for key in [*PEERS, "clarabel", "scs"]]
            row(kind, n, own["iterations"], results["native"], *others)
        print_tables(problems | other_problems(Sizes(self.folder, self.limit), self.limit))

    def overheads(self) -> None:
        header("Overheads", "Measure", "Result")
        small = draw("problem4", 6)
        # The two take turns, so that a change in the machine's load falls on both.
        turns = [
            (self.own(small, "--runs", 301)["seconds"], self.solve(small, 0, "CLARABEL", self.limit)) for _ in range(7)
        ]
        ours = statistics.median(own for own, _ in turns)
        times = statistics.median(theirs.seconds / own for own, theirs in turns)
        row("n = 6: build, solve and verify", f"{ours * 1e3:.2f} ms; CVXPY takes {times:.1f} times as long")
        plant = draw("problem4", 40).save(self.folder / "data.json")
        whole, riccati = (run([SLQ, "design", plant, "--json", "--method", method]) for method in ("sdp", "riccati"))
        factor = run([self.helper, "--cholesky", 2095])
        assert whole and riccati and factor
        count, each = whole.json()["iterations"] + 1, factor.json()["seconds"]
        row(
            "n = 40: process over its Cholesky factorisations",
            f"{whole.seconds / (count * each):.2f} ({count} of {each:.3f} s)",
        )
        row("n = 40: process over that of `--method riccati`", f"{whole.seconds / riccati.seconds:.0f}")

    def scs(self) -> None:
        """A process's first solve also starts Python and imports SCS, which is left out of CVXPY's time."""
        header("Our `scs` backend after its first solve", "Problem", "Seconds", "over CVXPY's")
        for kind, n in [("problem4", 6), ("problem4", 20), ("lyapunov", 40)]:
            case = draw(kind, n)
            own = self.own(case, "--runs", 7, "--backend", "scs")
            theirs = self.solve(case, own["objective"], "SCS", self.limit)
            row(f"{kind}, n = {n}", f"{own['seconds']:.3g}", f"{own['seconds'] / theirs.seconds:.2f}")

    def large(self) -> None:
        header("Problem 4 at n = 100, m = 25", "Seconds", "Iterations", "Peak memory", "Gain error")
        case = draw("problem4", 100)
        done, memory = run_with_memory([SLQ, "design", case.save(self.folder / "data.json"), "--json"])
        row(
            f"{done.seconds:.0f}",
            done.json()["iterations"],
            f"{memory:.0f} MB",
            f"{case.gain_error(done.json()['gain']):.0e}",
        )

    def sdplib(self) -> None:
        if not (folder := shared_folder("sdplib")):
            return
        header("SDPLIB", "Problem", "Status", "Error in last digits", "native, s", "CSDP / native", "SDPA / native")
        ratios: list[list[float]] = []
        for problem in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
            file = folder / f"{problem['name']}.dat-s"
            own = run([SDP, "solve", file, "--json"])
            assert own
            result, digit = own.json(), problem["last_digit"]
            error = f"{abs(result['objective'] - float(problem['optimal'])) / float(digit):.1f}" if digit else ""
            ratios.append([(self.external(peer, file) or (self.limit,))[0] / own.seconds for peer in PEERS])
            row(
                problem["name"],
                result["status"],
                error,
                f"{own.seconds:.3f}",
                *(f"{own:.2f}" for own in ratios[-1]),
            )
        row(
            "geometric mean",
            "",
            "",
            "",
            *(f"{statistics.geometric_mean(column):.2f}" for column in zip(*ratios, strict=True)),
        )

    def logs(self) -> None:
        header("Logs of 4 states and 2 inputs", "Rows", "File", "slq learn", "Peak memory", "pandas and NumPy / slq")
        plant, log = self.folder / "plant.json", self.folder / "log.csv"
        plant.write_text(json.dumps({"A": 0.8, "B": [[1, 0], [0, 1], [1, 1], [1, -1]], "Q": 1, "R": 1, "noise": 0.1}))
        for rows in (500_000, 5_000_000):
            simulate = [SLQ, "simulate", plant, "--trials", 1, "--steps", rows, "--probe", 1, "--output", log]
            run_with_memory(simulate)
            own, memory = run_with_memory([SLQ, "learn", log, "--states", "x1,x2,x3,x4", "--inputs", "u1,u2"])
            started = os.times().elapsed
            table = pd.read_csv(log, usecols=range(2, 8)).to_numpy()
            np.linalg.lstsq(np.column_stack([table[:-1], np.ones(rows)]), table[1:, :4])
            times = (os.times().elapsed - started) / own.seconds
            row(
                f"{rows:,}",
                f"{log.stat().st_size / 1e6:.0f} MB",
                f"{own.seconds:.2f} s",
                f"{memory:.0f} MB",
                f"{times:.1f}",
            )

    def outputs(self) -> None:
        title = "Logs of 2 outputs and 2 inputs"
        header(title, "Plant", "Rows", "Lags", "slq learn", "Peak memory", "NumPy and SciPy", "slq / NumPy and SciPy")
        plant, log = self.folder / "plant.json", self.folder / "log.csv"
        for name, rows in [*((name, 5000) for name in ("fast", "medium", "slow", "slowest")), ("slow", 5_000_000)]:
            plant.write_text(json.dumps(rig(name)))
            run_with_memory([SLQ, "simulate", plant, "--trials", 1, "--steps", rows, "--probe", 1, "--output", log])
            learn = [SLQ, "learn", log, "--outputs", "y1,y2", "--inputs", "u1,u2", "--q", 1, "--r", 0.1, "--json"]
            own, memory = run_with_memory(learn)
            peer = ["", ""]
            if rows == 5000:
                own, seconds = run(learn) or own, seconds_with_numpy(log)
                peer = [f"{seconds:.3f} s", f"{own.seconds / seconds:.0f}"]
            row(name, f"{rows:,}", own.json()["lags"], f"{own.seconds:.2f} s", f"{memory:.0f} MB", *peer)


def main() -> None:
    parts = ["overheads", "large", "plants", "controllers", "cut", "sos", "chains", "networks", "growth", "sdplib"]
    parts += ["sdplib-large", "structured", "scs", "unconverged", "accuracy", "logs", "outputs", "loops", "hinfsyn"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}")
    parser.add_argument("--limit", type=float, default=40, help="seconds after which a peer is cut off")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        bench, sizes = Bench(Path(folder), arguments.limit), Sizes(Path(folder), arguments.limit)
        for part in arguments.parts:
            if part in ("networks", "accuracy"):
                (networks if part == "networks" else accuracy)(sizes)
            elif part == "unconverged":
                unconverged(sizes, bench.helper)
            elif part == "hinfsyn":
                compare_hinfsyn(Path(folder))
            elif part == "loops":
                single_loops(Path(folder))
            else:
                getattr(bench if hasattr(bench, part) else sizes, part.replace("-", "_"))()


if __name__ == "__main__":
    main()
