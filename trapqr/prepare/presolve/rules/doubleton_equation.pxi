# In an equation with two entries, one column takes over the bounds of the other, which is substituted.

cdef int remove_doubleton_equation(Model* model, index_t i) except -1 nogil:
    cdef Entry gone = model.lines[i].entries[0], kept = model.lines[i].entries[1]
    cdef index_t gone_length = model.lines[gone.other].count, kept_length = model.lines[kept.other].count
    if gone_length > kept_length or (gone_length == kept_length and fabs(gone.value) < fabs(kept.value)):
        gone, kept = kept, gone
    if not can_substitute(model, i, gone.other, gone.value):
        gone, kept = kept, gone
        if not (may_scan(model, gone.other) and can_substitute(model, i, gone.other, gone.value)):
            return 0
    cdef Sum shift = divided(model.bounds[i].end[LOW], gone.value)
    cdef index_t[2] no_rows = [NONE, NONE]
    inherit_bounds(model, undo_doubleton_bounds, gone.other, kept.other, -kept.value / gone.value, shift)
    return substitute(model, i, gone.other, no_rows)


cdef void undo_doubleton_bounds(Model* model, Step* step, Solution* solution) noexcept nogil:
    """The equation's multiplier moves the reduced cost from one column to the other."""
    cdef index_t i = step.later.partner  # of the substitution
    cdef double change = return_bound(model, step, solution) / model.lines[i].entries[0].value
    solution.dual[i] = added(solution, solution.dual[i], change)
