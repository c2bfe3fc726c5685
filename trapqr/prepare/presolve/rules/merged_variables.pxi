# Column j is `ratio` times the column of variable k, cost included, so k can stand for k + ratio·j.

cdef int merge_into(Model* model, index_t j, index_t k, double ratio, Carry carry) except -1 nogil:
    cdef Step* step = record(model, undo_merge, carry, j)
    cdef Sum low = scaled(model.bounds[j].end[through(LOW, ratio)], ratio)
    cdef Sum high = scaled(model.bounds[j].end[through(HIGH, ratio)], ratio)
    step.partner, step.number = k, ratio
    step.bounds[LOW], step.bounds[HIGH] = bound(model, k, LOW), bound(model, k, HIGH)
    add_to_bounds(model, k, low, high)
    remove(model, j)
    return 0


cdef inline state_t resting_state(double lower, double upper) noexcept nogil:
    """The nonbasic status nearest to zero."""
    if not (finite(lower) or finite(upper)):
        return ZERO
    return LOWER if fabs(lower) <= fabs(upper) else UPPER


cdef inline double value_at(state_t state, double lower, double upper) noexcept nogil:
    return 0.0 if state == ZERO else lower if state == LOWER else upper


cdef inline double resting_value(Model* model, index_t k) noexcept nogil:
    cdef double lower = bound(model, k, LOW), upper = bound(model, k, HIGH)
    return value_at(resting_state(lower, upper), lower, upper)


cdef void undo_merge(Model* model, Step* step, Solution* solution) noexcept nogil:
    cdef index_t j = step.variable, k = step.partner
    cdef double ratio = step.number, total = solution.value[k]
    cdef double lower = datum(solution, step.bounds[LOW]), upper = datum(solution, step.bounds[HIGH])
    cdef state_t* state = solution.state
    cdef bint nonbasic = solution.has_basis and state[k] != BASIC
    cdef int side
    solution.dual[j] = ratio * solution.dual[k]
    if nonbasic and state[k] != ZERO:
        state[j] = state_at(through(HIGH if state[k] == UPPER else LOW, ratio))
    else:
        state[j] = resting_state(bound(model, j, LOW), bound(model, j, HIGH))
    cdef double own = datum(solution, value_at(state[j], bound(model, j, LOW), bound(model, j, HIGH)))
    cdef double rest = added(solution, total, -ratio * own)
    if nonbasic:
        if state[k] == ZERO:
            state[k] = resting_state(lower, upper)
        rest = value_at(state[k], lower, upper)
    elif rest < lower or rest > upper or step.bounds[LOW] == step.bounds[HIGH]:
        side = HIGH if rest > upper else LOW
        state[j], state[k] = BASIC, state_at(side)
        rest = upper if side == HIGH else lower
        own = within_bounds(model, solution, j, added(solution, total, -rest) / ratio)
    solution.value[j], solution.value[k] = own, rest
