"""The primal-dual interior-point method."""

from trapqr.methods.interior.method import InteriorOutcome, interior_point

__all__ = ["InteriorOutcome", "interior_point"]
