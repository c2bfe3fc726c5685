"""How the exact numbers of a changing model follow each change."""

from collections.abc import Mapping
from typing import Any

from trapqr.base.arrays import Mask
from trapqr.base.exact_inputs import ByEntry, exact_places, exact_value
from trapqr.base.inputs import as_floats
from trapqr.base.plain import are_plain
from trapqr.model.exact_numbers import Kept, tidied
from trapqr.model.problem import Problem, in_model_order
from trapqr.solver.changing.names import Axis


def after_update(model: Problem, rows: Axis, columns: Axis, changes: dict[str, Any]) -> Kept | None:
    """Return what is kept after the `changes`, which the model's doubles already show."""
    kept = dict(model._exact or {})
    for name, given in changes.items():
        if given is None:
            continue
        axis, doubles = (
            rows if name.startswith("row") else columns,
            as_floats(getattr(model, name), name).ravel(),
        )
        if isinstance(given, Mapping):
            numbers = kept[name] = dict(kept.get(name, {}))
            for place, value in zip(axis.places_of(given).tolist(), given.values(), strict=True):
                numbers.pop(place, None)
                if found := exact_places(value, doubles[place : place + 1], name):
                    numbers[place] = found[0]
        elif are_plain(given):
            kept[name] = {}
        else:
            kept[name] = exact_places(in_model_order(model, given, name, axis.noun), doubles, name)
    return tidied(kept)


def after_addition(
    model: Problem, old_shape: tuple[int, int], entries: ByEntry, vectors: dict[str, Any]
) -> Kept | None:
    """Return what is kept after new rows or new columns, which the model's doubles already show.

    `entries` are counted within the new block.
    """
    kept, (rows, columns) = dict(model._exact or {}), old_shape
    top, left = (rows, 0) if "row_lower" in vectors else (0, columns)
    kept["A"] = kept.get("A", {}) | {(top + i, left + j): number for (i, j), number in entries.items()}
    for name, given in vectors.items():
        added = exact_places(given, getattr(model, name)[top + left :], name)
        kept[name] = kept.get(name, {}) | {top + left + place: number for place, number in added.items()}
    return tidied(kept)


def after_deletion(kept: Kept, rows: Mask, columns: Mask) -> Kept | None:
    """Return what is kept of the marked rows and columns."""
    row_at, column_at = (
        dict(zip(mask.nonzero()[0].tolist(), range(mask.size), strict=False)) for mask in (rows, columns)
    )
    left = dict(kept)
    for name, numbers in kept.items():
        if name == "A":
            left[name] = {
                (row_at[i], column_at[j]): number
                for (i, j), number in numbers.items()
                if i in row_at and j in column_at
            }
        elif name != "offset":
            at = row_at if name.startswith("row") else column_at
            left[name] = {at[place]: number for place, number in numbers.items() if place in at}
    return tidied(left)


def after_entry(kept: Kept | None, row: int, column: int, given: Any) -> Kept | None:
    """Return what is kept after one entry of A is set: the same object if that changes nothing."""
    entries, number = (kept or {}).get("A", {}), exact_value(given, "value")
    if entries.get((row, column)) == number:
        return kept
    entries = dict(entries)
    if number is None:
        del entries[row, column]
    else:
        entries[row, column] = number
    return tidied({**(kept or {}), "A": entries})
