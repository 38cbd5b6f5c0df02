"""Units of work."""


class RunError(RuntimeError):
    """The run cannot go on, though its input is good. The message is complete."""
