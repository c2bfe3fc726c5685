"""The static structure and the factors that live in it. Only the names in `__all__` are public."""

from trapqr.linalg.qr import TrapezoidalQR
from trapqr.linalg.structure import StaticStructure

__all__ = ["StaticStructure", "TrapezoidalQR"]
