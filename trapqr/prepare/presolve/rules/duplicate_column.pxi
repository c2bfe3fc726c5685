# Column j is `ratio` times another. With costs in the same ratio they merge. Otherwise trading one for
# the other is a gain, and goes on until one of them meets a bound.

cdef int remove_duplicate_column(Model* model, index_t j, index_t base, double ratio) except -1 nogil:
    cdef Sum saving = plus(scaled(model.cost[base], ratio), scaled(model.cost[j], -1), NOISE)
    cdef int side = HIGH if saving.value > 0 else LOW, base_side = through(1 - side, ratio)
    saving.value = fabs(saving.value)
    if saving.value == 0:
        if can_merge(model, j, base, ratio):
            merge_into(model, j, base, ratio, carry_to_partner)
    elif bounded(model, j, side):
        if not bounded(model, base, base_side):
            trade_column(model, j, side, base, ratio)
    elif bounded(model, base, base_side):
        trade_column(model, base, base_side, j, 1 / ratio)
    elif decisive(saving):
        decide(model, j, sign(side), base, -ratio * sign(side))
    return 0


cdef int trade_column(Model* model, index_t j, int side, index_t taker, double ratio) except -1 nogil:
    fix_column(model, j, side)
    cdef Step* step = model.last_step
    step.carry, step.partner, step.number = carry_traded_column, taker, ratio
    return 0


cdef void carry_traded_column(Model* model, Step* step, double* point) noexcept nogil:
    """Where the saving is slight, a good point may be far from the bound."""
    point[step.partner] += step.number * (point[step.variable] - bound(model, step.variable, step.side))


cdef bint can_merge(Model* model, index_t j, index_t base, double ratio) noexcept nogil:
    """A free sum may end up nonbasic at zero, so its two parts must be able to rest there."""
    cdef int side
    for side in range(2):
        if bounded(model, base, side) and bounded(model, j, through(side, ratio)):
            return True
    cdef Sum rest = exact(resting_value(model, base))
    return plus(rest, exact(ratio * resting_value(model, j)), NOISE).value == 0
