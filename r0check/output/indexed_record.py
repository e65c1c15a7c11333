"""Moved to `r0check.output.indexed.record`."""

from r0check.output.indexed.record import (
    by_index,
    chosen_states,
    split_by_index,
    type_number_in_arrays,
)

__all__ = ["by_index", "chosen_states", "split_by_index", "type_number_in_arrays"]
