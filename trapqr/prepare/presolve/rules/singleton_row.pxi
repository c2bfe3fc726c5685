# A row with one entry is a pair of bounds on its column.

cdef int remove_singleton_row(Model* model, index_t i) except -1 nogil:
    cdef Entry entry = model.lines[i].entries[0]
    inherit_bounds(model, undo_inheritance, i, entry.other, entry.value, exact(0))
    return drop_row(model, i)
