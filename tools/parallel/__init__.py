"""The parts of parallel_benchmark.py."""
