"""The non-simplex active-set method."""
