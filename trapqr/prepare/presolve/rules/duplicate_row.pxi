# A row that is `ratio` times another hands its bounds to that one.

cdef int remove_duplicate_row(Model* model, index_t i, index_t base, double ratio) except -1 nogil:
    cdef int side
    cdef Sum limit, violation
    for side in range(2):
        limit = divided(model.bounds[i].end[through(1 - side, ratio)], ratio)
        if finite(limit.value) and bounded(model, base, side):
            violation = excess(limit, model.bounds[base].end[side], side)
            if exceeds(violation, TOLERATED):
                if decisive(scaled(violation, min(1.0, fabs(ratio)))):
                    decide(model, base, -sign(side), i, sign(side) / ratio)
                return 0
    inherit_bounds(model, undo_inheritance, i, base, ratio, exact(0)).carry = carry_to_partner
    return drop_row(model, i)
