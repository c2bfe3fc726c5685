"""What trapqr raises and warns with."""


class InputError(ValueError):
    """A model, file, point or option that cannot be used. The message names the cause."""


class MemoryLimitError(InputError, MemoryError):
    """The factor would not fit `memory_limit`. Raised before it is allocated."""


class InputWarning(UserWarning):
    """The input was accepted, in a way that its author may not have meant."""
