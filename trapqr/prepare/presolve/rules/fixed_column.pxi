# A column that stays at a bound moves to the right side.

cdef int fix_column(Model* model, index_t j, int side) except -1 nogil:
    record(model, undo_fixed_column, NULL, j).side = side
    move_to_right_side(model, j, model.bounds[j].end[side])
    remove(model, j)
    return 0


cdef void undo_fixed_column(Model* model, Step* step, Solution* solution) noexcept nogil:
    cdef index_t j = step.variable
    solution.value[j] = datum(solution, bound(model, j, step.side))
    solution.dual[j] = reduced_cost(model, solution, j)
    solution.state[j] = state_at(leaning(solution.dual[j]) if is_fixed(model, j) else step.side)
    add_line(solution, model.lines[j], solution.value[j], solution.value)
