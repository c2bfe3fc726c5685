# An inequality becomes an equation if the columns alone keep its multiplier to the sign of one side.

cdef int make_equation(Model* model, index_t i, int side) except -1 nogil:
    record(model, undo_equation, NULL, i).side = side
    model.bounds[i].end[1 - side] = model.bounds[i].end[side]
    model.progress += 1
    enqueue(model, i)
    return 0


cdef void undo_equation(Model* model, Step* step, Solution* solution) noexcept nogil:
    cdef index_t i = step.variable
    if solution.state[i] != BASIC:
        solution.state[i] = state_at(step.side)
    if solution.is_ray and leaning(solution.dual[i]) != step.side:  # only by rounding
        solution.dual[i] = 0
