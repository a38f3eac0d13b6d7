"""Solves conic programs with SCS for the parent process, and ends when the parent does.

A frame is a 64-bit little-endian byte count, then that many bytes: text, or little-endian doubles.
After the greeting comes a complaint, a text frame that is empty if all is well.
A request is eight frames: settings and counts, second-order lengths, semidefinite sides,
the column starts, row indices and values of A, then b and c.
A reply is a complaint and, if that is empty, three frames: status and residuals, x and y.
"""

from __future__ import annotations

import os
import queue
import sys
import threading
from typing import BinaryIO

FRAMES_PER_REQUEST = 8


def send(channel: BinaryIO, *frames: bytes) -> None:
    channel.writelines(len(frame).to_bytes(8, "little") + frame for frame in frames)
    channel.flush()


def listen(frames: queue.Queue[bytes]) -> None:
    """Runs beside a solve, so that the end of the input is noticed at once."""
    while len(header := sys.stdin.buffer.read(8)) == 8:
        frames.put(sys.stdin.buffer.read(int.from_bytes(header, "little")))
    os._exit(0)


def solve(request: list[bytes]) -> list[bytes]:
    import numpy as np
    import scs
    from scipy import sparse

    head, lengths, sides, starts, rows, values, b, c = (np.frombuffer(frame, "<f8").astype(float) for frame in request)
    eps, eps_infeasible, iterations, seconds, zero, nonnegative = head.tolist()
    a = sparse.csc_matrix((values, rows.astype(int), starts.astype(int)), shape=(len(b), len(c)))
    cone = {"z": int(zero), "l": int(nonnegative), "q": lengths.astype(int).tolist(), "s": sides.astype(int).tolist()}
    result = scs.solve(
        {"A": a, "b": b, "c": c},
        cone,
        verbose=False,
        eps_abs=eps,
        eps_rel=eps,
        eps_infeas=eps_infeasible,
        max_iters=int(iterations),
        time_limit_secs=seconds,
    )
    summary = [result["info"][key] for key in ("status_val", "iter", "res_pri", "res_dual", "gap")]
    return [np.asarray(numbers, "<f8").tobytes() for numbers in (summary, result["x"], result["y"])]


def require_scs() -> None:
    import scs

    if int(scs.__version__.split(".")[0]) < 3:
        raise ImportError(f"SCS {scs.__version__} is older than version 3")


def main() -> None:
    # SCS prints warnings even when quiet, so the replies get a descriptor of their own.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    channel.write(b"sdp-dsl scs worker\n")
    try:
        require_scs()
    except Exception as error:  # noqa: BLE001 - the parent reports it
        send(channel, f"{type(error).__name__}: {error}".encode())
        return
    send(channel, b"")
    frames: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=listen, args=(frames,), daemon=True).start()
    while True:
        request = [frames.get() for _ in range(FRAMES_PER_REQUEST)]
        try:
            reply = [b"", *solve(request)]
        except Exception as error:  # noqa: BLE001 - the parent reports it
            reply = [f"{type(error).__name__}: {error}".encode()]
        send(channel, *reply)


if __name__ == "__main__":
    main()
