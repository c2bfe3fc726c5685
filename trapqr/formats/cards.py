"""The fields of a line in fixed MPS, where position counts and names may hold spaces."""

# A number may spill into the blanks beside its field. Columns 73 to 80 number the punched card.
FIELDS = ((0, 3), (4, 12), (14, 22), (23, 38), (39, 47), (48, 71))
CARD_WIDTH = 80


def fixed_fields(line: str) -> list[str] | None:
    """All six fields, blank ones included; None if text crosses the gaps between them."""
    line = line.expandtabs().rstrip()
    fields = _cut(line)
    if fields is None and not line.isascii():  # a writer in C pads names by bytes, not by characters
        fields = _cut(line.encode().decode("latin-1"))
        return fields and [field.encode("latin-1").decode() for field in fields]
    return fields


def _cut(line: str) -> list[str] | None:
    fields, done = [], 0
    for start, end in FIELDS:
        field = line[start:end].strip(" ")
        if line[done:start].strip(" "):
            return None
        fields.append(field)
        done = end
    return None if line[done : done + 1].strip(" ") or len(line) > CARD_WIDTH else fields
