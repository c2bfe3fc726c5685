# How far a line's sum can go within the bounds of the variables that cross it.

cdef offset_t SCAN_BUDGET = 400  # entries per line and round, beyond the scans that every line is granted
cdef int GRANTED_SCANS = 4

cdef struct Reach:
    Sum total     # of the finite terms
    index_t open  # how many terms are infinite


cdef inline Reach reach(Line line, Range* box, int side, index_t most_open, index_t without) noexcept nogil:
    """Gives up beyond `most_open` infinite terms."""
    cdef Reach found = Reach(Sum(0, 0), 0)
    cdef index_t p
    cdef Entry entry
    cdef Sum end
    for p in range(line.count):
        entry = line.entries[p]
        if entry.other == without:
            continue
        end = box[entry.other].end[through(side, entry.value)]
        if finite(end.value):
            found.total.value += entry.value * end.value
            found.total.size += fabs(entry.value) * end.size
        else:
            found.open += 1
            if found.open > most_open:
                break
    return found


cdef inline bint may_scan(Model* model, index_t k) noexcept nogil:
    """Rations the scans of a long line, which every step of a long chain of reductions may touch."""
    cdef Marks* marks = &model.marks[k]
    if marks.scans >= GRANTED_SCANS and <offset_t>marks.scans * model.lines[k].count > SCAN_BUDGET:
        return False
    marks.scans += marks.scans < 100
    return True


cdef inline Reach* activity(Model* model, index_t i) noexcept nogil:
    """Row i's reach by side, or NULL if it must wait for the next round."""
    cdef Reach* both = &model.activity[2 * <offset_t>(i - model.columns)]
    if not model.marks[i].measured:
        if not may_scan(model, i):
            return NULL
        both[LOW] = reach(model.lines[i], model.bounds, LOW, 1, NONE)
        both[HIGH] = reach(model.lines[i], model.bounds, HIGH, 1, NONE)
        model.marks[i].measured = True
    return both


cdef bint implies_bound(Model* model, index_t j, Entry entry, int side, Sum limit) noexcept nogil:
    """Whether the row of `entry`, which stops at `limit`, keeps column j within its bound on `side`."""
    cdef int row_side = through(side, entry.value)
    cdef Reach* both = activity(model, entry.other) if finite(limit.value) else NULL
    if both == NULL:
        return False
    cdef Reach rest = both[1 - row_side]
    cdef Sum own = scaled(model.bounds[j].end[1 - side], entry.value)
    if rest.open > (not finite(own.value)):
        return False
    if finite(own.value):
        rest.total = Sum(rest.total.value - own.value, rest.total.size - own.size)
        if own.size > 100 * (rest.total.size + limit.size):  # the subtraction has lost the other terms
            rest = reach(model.lines[entry.other], model.bounds, 1 - row_side, 0, j)
    own = scaled(model.bounds[j].end[side], entry.value)
    return not exceeds(excess(limit, plus(rest.total, own, 0), row_side), NOISE)
