"""Prepare, analyse, solve, recover, verify. Private: use `trapqr`."""
