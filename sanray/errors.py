"""What sanray raises and warns."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or config. The message is complete, and is shown without a traceback."""


class SanrayWarning(UserWarning):
    """The run goes on, but the user should know."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest choice, with a leading space, or nothing."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
