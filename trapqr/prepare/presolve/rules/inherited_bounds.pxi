# A variable about to be removed, the owner, equals shift + ratio·heir. The heir takes over its bounds.

cdef Step* inherit_bounds(
    Model* model, Undo undo, index_t owner, index_t heir, double ratio, Sum shift
) except NULL nogil:
    """The caller has ruled out more than a tolerated conflict, in which the heir's own bound wins."""
    cdef Step* step = record(model, undo, NULL, owner)
    cdef Sum* ends = model.bounds[heir].end
    cdef Sum limit
    cdef int side
    step.partner, step.number = heir, ratio
    for side in range(2):
        limit = divided(plus(model.bounds[owner].end[through(side, ratio)], scaled(shift, -1), NOISE), ratio)
        step.by_side[side] = sign(side) * limit.value < sign(side) * ends[side].value
        if step.by_side[side]:
            if finite(ends[1 - side].value) and not exceeds(excess(limit, ends[1 - side], side), NOISE):
                limit = ends[1 - side]
            ends[side] = limit
            model.marks[heir].tightened = True
            enqueue(model, heir)
    step.bounds[LOW], step.bounds[HIGH] = ends[LOW].value, ends[HIGH].value
    return step


cdef double return_bound(Model* model, Step* step, Solution* solution) noexcept nogil:
    """If the heir rests on an inherited bound, the owner, basic so far, does so in its place.

    Returns the dual taken from the heir.
    """
    cdef index_t owner = step.variable, heir = step.partner
    cdef double dual = solution.dual[heir]
    cdef int side = leaning(dual)
    if solution.has_basis:
        if solution.state[heir] == BASIC or solution.state[heir] == ZERO:
            return 0
        if step.bounds[LOW] != step.bounds[HIGH]:
            side = HIGH if solution.state[heir] == UPPER else LOW
        solution.state[heir] = state_at(side)
    if not step.by_side[side]:
        return 0
    if solution.has_basis:
        solution.state[heir], solution.state[owner] = BASIC, state_at(through(side, step.number))
        solution.value[owner] = bound(model, owner, through(side, step.number))
    if leaning(dual) != side:  # an error, which the ratio could magnify
        return 0
    solution.dual[heir], solution.dual[owner] = 0, dual / step.number
    return dual


cdef void undo_inheritance(Model* model, Step* step, Solution* solution) noexcept nogil:
    return_bound(model, step, solution)
