"""Models to try: the public sets, generated families and a bundled example."""
