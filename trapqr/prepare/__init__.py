"""Reversible changes that ready a model for a method. Private."""
