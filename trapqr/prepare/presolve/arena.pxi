# Memory that never moves and is freed all at once.

cdef size_t CHUNK = 1 << 16

cdef struct Chunk:
    Chunk* earlier

cdef struct Arena:
    Chunk* last
    char* unused
    size_t left


cdef void* take(Arena* arena, size_t size) except NULL nogil:
    cdef Chunk* chunk
    size = (size + 16) & ~<size_t>15
    if size > arena.left:
        chunk = <Chunk*>malloc(16 + max(size, CHUNK))
        if chunk == NULL:
            with gil:
                raise MemoryError("presolve ran out of memory")
        chunk.earlier, arena.last = arena.last, chunk
        if size >= CHUNK:
            return <char*>chunk + 16
        arena.unused, arena.left = <char*>chunk + 16, CHUNK
    arena.unused += size
    arena.left -= size
    return arena.unused - size


cdef void* take_zeros(Arena* arena, size_t size) except NULL nogil:
    return memset(take(arena, size), 0, size)


cdef void release(Arena* arena) noexcept nogil:
    cdef Chunk* chunk
    while arena.last != NULL:
        chunk, arena.last = arena.last, arena.last.earlier
        free(chunk)
