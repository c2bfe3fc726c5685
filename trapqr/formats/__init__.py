"""Models, bases and solutions as files."""
