"""Megiddo's crossover: from an estimate of the solution to a basis."""
