"""The fields of a line in fixed MPS, where position counts and names may hold spaces."""

# A number may spill into the blanks beside its field. Columns 73 to 80 number the punched card.
FIELDS = ((0, 3), (4, 12), (14, 22), (23, 38), (39, 47), (48, 71))
CARD_WIDTH = 80
COMMENT_COLUMNS = (14, 39)  # a $ that opens the third or fifth field


def fixed_fields(line: str) -> list[str] | None:
    """All six fields, blank ones included; None if text crosses the gaps between them."""
    line = line.expandtabs()
    fields = _cut(line.rstrip())
    if fields is None and not line.isascii():  # a writer in C pads names by bytes, not by characters
        fields = _cut(line.rstrip().encode().decode("latin-1"))
        fields = fields and [field.encode("latin-1").decode() for field in fields]
    comment = max(line.find("$", start, start + 1) for start in COMMENT_COLUMNS)
    return _cut(line[:comment].rstrip()) if fields is None and comment >= 0 else fields


def _cut(line: str) -> list[str] | None:
    fields, done = [], 0
    for start, end in FIELDS:
        field = line[start:end].strip(" ")
        if line[done:start].strip(" "):
            return None
        fields.append(field)
        done = end
    return None if line[done : done + 1].strip(" ") or len(line) > CARD_WIDTH else fields
