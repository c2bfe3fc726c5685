"""The command line. All printing, progress and plotting happens in this package."""

from trapqr.cli.entry import main

__all__ = ["main"]
