# A column whose reduced cost can have only one sign rests at a bound. Empty columns are the simplest case.

cdef inline bint locks(Model* model, Entry entry, int side) noexcept nogil:
    """Whether the row of `entry` can stop its column on the way to `side`."""
    return bounded(model, entry.other, through(side, entry.value))


cdef inline bint is_locked(Model* model, index_t j, int side) noexcept nogil:
    cdef Line column = model.lines[j]
    cdef index_t p
    for p in range(column.count):
        if locks(model, column.entries[p], side):
            return True
    return False


cdef int fix_if_unlocked(Model* model, index_t j) except -1 nogil:
    """Judge by the signs of the multipliers alone."""
    cdef Sum gain
    cdef int turn, side
    cdef int nearer = fabs(bound(model, j, HIGH)) < fabs(bound(model, j, LOW))
    for turn in range(2):
        side = nearer ^ turn
        gain = scaled(model.cost[j], -sign(side))
        if gain.value < 0 or is_locked(model, j, side):
            continue
        if bounded(model, j, side):
            fix_column(model, j, side)
        elif gain.value == 0:
            remove_forcing_column(model, j, side)
        elif decisive(gain):
            decide(model, j, sign(side), j, 0)
        break
    return 0


cdef int fix_by_dual_bounds(Model* model) except -1 nogil:
    """Judge by the bounds on the multipliers that the other columns imply."""
    cdef index_t k
    cdef int side
    cdef Sum limit
    # A variable with no lower bound has a dual of at most 0: y ≤ 0 for a row, aᵀy ≥ cost for a column.
    for k in range(model.variables):
        for side in range(2):
            if k < model.columns:
                limit = exact(sign(side) * INFINITY) if bounded(model, k, side) else model.cost[k]
            else:
                limit = exact(sign(side) * INFINITY if bounded(model, k, 1 - side) else 0)
            model.box[k].end[side] = limit
    if not propagate(model, 0, model.columns):
        return 0
    for k in range(model.variables):
        for side in range(2):
            if model.marks[k].removed or is_fixed(model, k) or not bounded(model, k, side):
                continue
            if k < model.columns:
                if is_slack(model, k, 1 - side, model.cost[k]):
                    fix_column(model, k, side)
            elif -sign(side) * model.box[k].end[side].value > CLEAR and not model.needed[end_of(k, side)]:
                make_equation(model, k, side)
    return 0
