"""Sifting: solve on a part of the rows and columns, and let in what stands against the answer."""
