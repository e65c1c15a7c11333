"""What the reader tells, and asks, about the names in a model file."""

from collections.abc import Collection, Iterator

from r0check.errors import InputError, listing, suggestion
from r0check.method.model import Model
from r0check.reading.spelling import SUBSCRIPT, Names


def as_read(names: Names) -> list[str]:
    """How the text was read, where that is not plain. Raises at any doubt that is left."""
    if names.doubts:
        doubts = "; ".join(f"{word} ({ways})" for word, ways in names.doubts.items())
        raise InputError(
            f"ambiguous: {doubts.replace(SUBSCRIPT, '_')[:2000]}. Write * in a product. To keep a "
            "name whole, write it with _, or list it in [parameters] or [ranges]."
        )
    products = {word: names.product(way) for word, way in names.cuts.items() if len(way) > 1}
    read = [f"{word} as {meaning}" for word, meaning in (products | names.read).items()]
    return [f"Read {listing(read, 40)}.".replace(SUBSCRIPT, "_")] if read else []


def misspelt(model: Model, declared: Collection[str], used: Collection[str]) -> Iterator[str]:
    """Where a name without a value looks like a slip of the keyboard."""
    missing = [n for n in model.parameters if n not in declared and n not in model.values]
    unused = [name for name in [*model.values, *model.ranges] if name not in used]
    for name in missing[:20]:
        if hint := suggestion(name, unused):
            yield f"{name} has no value.{hint}"
    if "t" in missing:
        yield (
            "t is read as a constant, so R0 is that of one moment. Rates that change with time "
            "are handled only if they repeat: then give the model's period."
        )
