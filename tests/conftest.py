import signal

from hypothesis import settings

# A run started in the background inherits a deaf ear for Ctrl-C, and would pass it on to its children.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
