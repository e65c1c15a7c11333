"""The one error that users see, and the one that budgets raise."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The input is unusable, or too ambiguous to judge. The message gives place and cause."""


class OverBudget(Exception):
    """A symbolic step passed its budget. Budgets count operations, never seconds."""


@contextmanager
def place(where: str) -> Iterator[None]:
    """Put `where` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}".removeprefix(": ")) from None
    except ZeroDivisionError:
        raise InputError(f"{where}: division by zero.".removeprefix(": ")) from None
    except RecursionError:
        raise InputError(f"{where}: definitions nest past the limit.".removeprefix(": ")) from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint at the known word nearest to a wrong one, to follow a sentence."""
    by_lower = {name.lower(): name for name in known}
    near = get_close_matches(word.lower()[:100], list(by_lower), n=1, cutoff=0.5)
    return f" Did you mean {by_lower[near[0]]}?" if near else ""


def listing(words: Iterable[str], most: int = 8) -> str:
    """Words as a sentence lists them: "a, b and c"."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)
