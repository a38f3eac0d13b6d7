"""Dense quartics, and their Gram problem as CSDP wants it."""

from __future__ import annotations

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np

# The indeterminates of a monomial, ascending and with repeats.
Monomial = tuple[int, ...]


def basis(count: int) -> list[Monomial]:
    return [part for degree in range(3) for part in itertools.combinations_with_replacement(range(count), degree)]


def cells_by_monomial(count: int) -> dict[Monomial, list[tuple[int, int]]]:
    """The cells of the upper triangle of the Gram matrix that make up each coefficient."""
    cells = defaultdict(list)
    for (i, left), (j, right) in itertools.combinations_with_replacement(enumerate(basis(count)), 2):
        cells[tuple(sorted(left + right))].append((i, j))
    return cells


def quartic(count: int, is_sum_of_squares: bool) -> dict[Monomial, float]:
    """From a random definite Gram matrix. The other kind is lowered until it is negative at (1, 0, ...)."""
    side = len(basis(count))
    half = np.random.default_rng(count).standard_normal((side, side))
    gram = half @ half.T / side
    terms = {
        monomial: float(sum(gram[i, j] * (1 if i == j else 2) for i, j in cells))
        for monomial, cells in cells_by_monomial(count).items()
    }
    if not is_sum_of_squares:
        terms[0, 0] -= sum(terms[(0,) * power] for power in range(5)) + 0.1
    return terms


def as_rows(terms: dict[Monomial, float], count: int) -> list[list[float]]:
    return [[value, *map(monomial.count, range(count))] for monomial, value in terms.items()]


def write_gram_problem(terms: dict[Monomial, float], count: int, file: Path) -> None:
    """The Gram matrix is CSDP's primal X, with one equation for each coefficient."""
    cells = cells_by_monomial(count)
    entries = [f"{k} 1 {i + 1} {j + 1} 1" for k, monomial in enumerate(terms, 1) for i, j in cells[monomial]]
    head = [str(len(terms)), "1", str(len(basis(count))), " ".join(map(repr, terms.values()))]
    file.write_text("\n".join([*head, *entries, ""]))
