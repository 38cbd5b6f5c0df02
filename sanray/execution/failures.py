"""What goes wrong in a run."""

from typing import NamedTuple

from sanray.errors import InputError


class RunError(RuntimeError):
    """The run cannot go on, though its input is good. The message is complete, and is shown without a traceback."""


class Failure(NamedTuple):
    """The answer to a unit that gave no result."""

    cause: str
    bad_input: bool = False  # then trying again is of no use

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error), bad_input=True)
        return cls(f"{type(error).__name__}: {error}".removesuffix(": "))
