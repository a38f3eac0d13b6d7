"""The networks of `src/networks.rs`, stated again in CVXPY."""

from __future__ import annotations

import itertools
import math
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

# CVXPY's functions are untyped.
cp: Any = cvxpy
STATES = 3


def edges_of(graph: str, nodes: int) -> list[tuple[int, int]]:
    chain, width = [(node - 1, node) for node in range(1, nodes)], math.isqrt(nodes)
    if graph == "grid":
        return [edge for edge in chain if edge[1] % width] + [(node - width, node) for node in range(width, nodes)]
    return [*chain, (0, nodes - 1)] if graph == "ring" else chain


def network(graph: str, nodes: int) -> tuple[Any, Any, Any]:
    """A, B and C."""
    numbers, edges, side = (math.sin(k * k) for k in itertools.count(1)), edges_of(graph, nodes), STATES * nodes
    a, b, c = (sparse.lil_matrix(shape) for shape in [(side, side), (side, nodes), (nodes, side)])

    def states(node: int) -> slice:
        return slice(STATES * node, STATES * (node + 1))

    def draw(*shape: int) -> Any:
        return np.fromiter(numbers, float, math.prod(shape)).reshape(shape)

    for node in range(nodes):
        a[states(node), states(node)] = 0.4 * draw(STATES, STATES) - 2 * np.eye(STATES)
        both = draw(STATES, 2)
        b[states(node), node], c[node, states(node)] = both[:, :1], both[:, 1]
    degrees = np.bincount(np.ravel(edges))
    for edge in edges:
        for to, source in (edge, edge[::-1]):
            a[states(to), states(source)] = 0.25 / max(degrees[to], degrees[source]) * draw(STATES, STATES)
    return a.tocsr(), b.tocsr(), c.tocsr()


def gain_bound(graph: str, nodes: int) -> Any:
    """P is one vector of unknowns and a sparse map, which CVXPY compiles far faster than a matrix of blocks."""
    (a, b, c), side = network(graph, nodes), STATES * nodes
    cells = [
        (node * STATES + i, node * STATES + j) for node in range(nodes) for i in range(STATES) for j in range(i + 1)
    ]
    places = {(i + j * side, k) for k, cell in enumerate(cells) for i, j in (cell, cell[::-1])}
    spread = sparse.csr_matrix((np.ones(len(places)), tuple(zip(*places, strict=True))), (side * side, len(cells)))
    entries, gamma = cp.Variable(len(cells)), cp.Variable()
    p, level = cp.reshape(spread @ entries, (side, side), order="F"), -gamma * sparse.eye(nodes)
    zero = sparse.csr_matrix((nodes, nodes))
    whole = cp.bmat([[a.T @ p + p @ a, p @ b, c.T], [b.T @ p, level, zero], [c, zero, level]])
    blocks = [p[first : first + STATES, first : first + STATES] for first in range(0, side, STATES)]
    return cp.Problem(cp.Minimize(gamma), [whole << 0, *(block >> 0 for block in blocks)])
