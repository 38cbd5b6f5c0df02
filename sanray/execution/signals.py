"""Stopping in good order."""


class Terminated(KeyboardInterrupt):
    """The process got SIGTERM. What was done has been saved."""
