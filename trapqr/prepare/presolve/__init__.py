"""Reductions that shrink a program before it is solved, and their undo."""

from trapqr.prepare.presolve.presolve import Presolve

__all__ = ["Presolve"]
