"""Many solves at once: what `netlib` and `compare` share."""
