"""What sanray raises and warns."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, a table or an argument cannot be used. It is a `ValueError`.

    The message is complete: it names the file, the row and the cause, so it can be shown to a user as it is. The
    command prints it without a traceback, and exits with status 2.

    Example:
        ```python
        import sanray

        try:
            sanray.load([{"id": "pour", "predecessors": "dig", "duration": 2}])
        except sanray.InputError as error:
            print(error)  # there is no activity "dig"
        ```
    """


class SanrayWarning(UserWarning):
    """The work goes on, but something may change the answer, such as a column that was ignored. It is a `UserWarning`.

    A result folder keeps the warnings of its run, and the report shows them. In a script that nobody watches, you can
    turn them into errors.

    Example:
        ```python
        import warnings

        import sanray

        with warnings.catch_warnings():
            warnings.simplefilter("error", sanray.SanrayWarning)
            try:
                sanray.estimate([{"id": "dig", "duration": 3}], "mean", n=100)
            except sanray.SanrayWarning as warning:
                print(warning)  # nothing in this plan is random
        ```
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest choice, with a leading space, or nothing."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
