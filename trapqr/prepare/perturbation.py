"""A program whose bounds are widened at random, which gives it an interior and breaks its ties."""

from dataclasses import replace

import numpy as np

from trapqr.model.program import Program

MAX_PERTURBED_SIZE = 100  # a perturbation grows with its cost or bound, up to this size of that


def perturbed(program: Program, size: float) -> Program:
    """Return the program with each bound but an equation's moved outward by one to two times `size`."""
    bounds = np.array((program.lower, program.upper))
    scatter = np.random.default_rng(0).uniform(1, 2, bounds.shape) * (program.lower < program.upper)
    moves = size * scatter * (1 + np.minimum(abs(bounds), MAX_PERTURBED_SIZE))
    return replace(program, lower=program.lower - moves[0], upper=program.upper + moves[1])
