# A costless column that nothing stops on one side can satisfy all of its rows, which go with it.

cdef int remove_forcing_column(Model* model, index_t j, int side) except -1 nogil:
    cdef Line column = model.lines[j]
    cdef index_t p
    record(model, undo_forcing_column, NULL, j).side = side
    remove(model, j)
    for p in range(column.count):
        drop_row(model, column.entries[p].other)
    return 0


cdef void undo_forcing_column(Model* model, Step* step, Solution* solution) noexcept nogil:
    """Move the column just far enough. The last row to be satisfied is nonbasic."""
    cdef index_t p, j = step.variable, last = NONE
    cdef Line column = model.lines[j]
    cdef Entry entry
    cdef int row_side
    cdef state_t last_state = BASIC
    cdef double needed, value = datum(solution, resting_value(model, j))
    solution.state[j] = resting_state(bound(model, j, LOW), bound(model, j, HIGH))
    for p in range(column.count):
        entry = column.entries[p]
        row_side = through(1 - step.side, entry.value)
        needed = datum(solution, bound(model, entry.other, row_side))
        needed = added(solution, needed, -solution.value[entry.other]) / entry.value
        if sign(step.side) * (needed - value) > 0:
            value, last, last_state = needed, entry.other, state_at(row_side)
    if last != NONE:
        solution.state[j], solution.state[last] = BASIC, last_state
    solution.value[j], solution.dual[j] = value, 0
    add_line(solution, column, value, solution.value)
