"""One pass over MPS text, which records what each section says. `mps.py` turns the record into a model."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport isinf, isnan
from libc.string cimport memchr

from trapqr.base.types cimport index_t
from trapqr.formats.scanning cimport (
    Names, Vector, Word, is_blank, number_in, read_numeral, same, spelled, word_of
)

from trapqr.formats.cards import fixed_fields
from trapqr.formats.diagnostics import Refusal, is_ratio, not_linear, quote
from trapqr.formats.keywords import BOUND_TYPES, MAXIMIZES, NONLINEAR_SECTIONS, VALUE


cdef enum Section:
    TITLE, NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, NONLINEAR, ENDED

cdef enum:
    MAX_FIELDS = 7  # more than any line may have
    LONGEST_DOUBLE = 24  # characters that are enough to spell any double

cdef dict SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "ROWS": ROWS,
    "LAZYCONS": ROWS, "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS, "ENDATA": ENDED,
    **dict.fromkeys(NONLINEAR_SECTIONS, NONLINEAR),
}


@cython.final
cdef class Sections:
    """N rows are recorded like any other, since OBJNAME may come last."""

    cdef readonly str name, objective_name
    cdef readonly object maximize
    cdef readonly Names rows, columns
    cdef readonly Vector starts, indices, values, rhs, ranges, lower, upper
    cdef readonly list kinds, marked
    cdef readonly set integers
    cdef readonly dict long_ranges  # row -> a range with more digits than a double holds
    cdef Py_ssize_t line_number, count
    cdef Word line
    cdef Word fields[MAX_FIELDS]
    cdef list cut_fields  # owns the text of a fixed line's fields
    cdef Section section
    cdef bint fixed, exact, between_markers
    cdef str keyword, column, first_set, this_set
    cdef dict first_sets
    cdef Vector last_column  # per row, to find a coefficient that is given twice
    cdef object remarks

    def __init__(self, str text, bint fixed, bint exact, remarks):
        self.name, self.fixed, self.exact, self.remarks = "", fixed, exact, remarks
        self.rows, self.columns = Names(), Names()
        self.starts, self.indices, self.values, self.last_column = Vector(), Vector(), Vector(exact), Vector()
        self.rhs, self.ranges, self.lower, self.upper = [Vector(exact) for _ in range(4)]
        self.kinds, self.marked, self.integers, self.long_ranges, self.first_sets = [], [], set(), {}, {}
        cdef Word whole = word_of(text)
        cdef const char* start = whole.text
        cdef const char* stop = start + whole.length
        cdef const char* end
        while start < stop:
            end = <const char*>memchr(start, c"\n", stop - start)
            if end == NULL:
                end = stop
            self.line_number += 1
            if self.line_number % 65536 == 0:
                PyErr_CheckSignals()
            if start[0] != c"*":
                self.line = Word(start, end - start)
                self.read_line()
            start = end + 1
        if self.section != ENDED:
            self.refuse("the file ends without ENDATA, so it may be truncated")
        self.starts.append(self.values.size)

    cdef read_line(self):
        self.split_at_blanks()
        if self.count == 0 or self.is_comment():
            return
        if self.section == ENDED:
            self.refuse_if_nonlinear(self.field(0).upper())
            return self.remarks.add("text after ENDATA is ignored", self.line_number)
        cdef bint flush = not is_blank(self.line.text[0])
        if (flush or self.count == 1 or self.section < ROWS) and self.read_header(flush):
            return
        if self.fixed and ROWS <= self.section <= BOUNDS and "'MARKER'" not in spelled(self.line):
            self.split_by_position()
        self.drop_comment()
        if self.section == COLUMNS:
            self.read_coefficients()
        elif self.section == ROWS:
            self.read_row()
        elif self.section == BOUNDS:
            self.read_bound()
        elif self.section == RHS or self.section == RANGES:
            self.read_sides(self.rhs if self.section == RHS else self.ranges)
        elif self.section == NONLINEAR:
            self.refuse_if_nonlinear(self.keyword)
        elif self.section == TITLE:
            self.remark("the title {} above the first section is skipped", spelled(self.line).strip())
        else:
            self.read_setting(self.field(0) if self.count == 1 else spelled(self.line).strip())

    cdef void split_at_blanks(self) noexcept:
        cdef const char* text = self.line.text
        cdef Py_ssize_t at = 0, start
        self.count = 0
        while at < self.line.length and self.count < MAX_FIELDS:
            start = at
            while at < self.line.length and not is_blank(text[at]):
                at += 1
            if at > start:
                self.fields[self.count] = Word(text + start, at - start)
                self.count += 1
            at += 1

    cdef split_by_position(self):
        self.cut_fields = fixed_fields(spelled(self.line))
        if self.cut_fields is None:
            self.refuse("the line does not keep to the columns of fixed MPS")
        if self.section == COLUMNS and not self.cut_fields[1]:
            self.cut_fields[1] = self.column
        self.count = 0
        for field in filter(None, self.cut_fields):
            self.fields[self.count] = word_of(field)
            self.count += 1

    cdef bint is_comment(self) except -1:
        """A line whose first field opens with * or $, unless that is how a name begins."""
        cdef bint alone = self.fields[0].length == 1
        if self.fields[0].text[0] not in b"*$":
            return False
        if not COLUMNS <= self.section <= RANGES:
            return alone or self.section != OBJNAME
        if self.is_row(0) or self.is_row(1):
            return False
        return alone or self.count < 3 or not self.is_number(2)

    cdef drop_comment(self):
        cdef Py_ssize_t k
        for k in range(2 if self.section == ROWS or self.section == BOUNDS else 1, self.count):
            if self.fields[k].text[0] == c"$":
                if (self.columns if self.section == BOUNDS else self.rows).find(self.fields[k]) < 0:
                    self.count = k
                    return

    cdef bint read_header(self, bint flush) except -1:
        cdef str keyword = self.field(0).upper()
        cdef Section section = SECTIONS.get(keyword, TITLE)
        cdef Py_ssize_t count = self.count
        if section == TITLE and count == 1 and flush and ROWS <= self.section <= BOUNDS:
            self.refuse(f"{quote(self.field(0))} is not a known section; the file may be truncated")
        if section == TITLE or (section == NAME and self.section >= ROWS):
            return False
        if self.section == OBJNAME and self.objective_name is None and not flush:
            return False
        if count > 1 and self.fields[1].text[0] in b"*$" and section >= ROWS and not self.is_row(1):
            count = 1
        # Data may start in the first column too, and with a name such as RHS.
        if count > (1 if ROWS <= section <= BOUNDS or section == ENDED else 2):
            if section != NAME and keyword != "CSECTION":
                return False
        self.check_order(section, keyword)
        self.section, self.keyword, self.this_set, self.column = section, keyword, "", None
        if section >= ROWS:
            self.first_set = self.first_sets.setdefault(section, None)
        elif section == NAME:
            words = spelled(self.line).strip()[4:].strip().replace("\t", "  ")
            self.name = words.partition("  ")[0].removesuffix(" FREE")
        elif count > 1:
            self.read_setting(self.field(1))
        return True

    cdef check_order(self, Section section, str keyword):
        if self.section == OBJSENSE and self.maximize is None:
            self.refuse("OBJSENSE is not followed by MAX or MIN")
        if section > ROWS and ROWS not in self.first_sets:
            self.refuse(f"{keyword} comes before any ROWS section")
        if section == ENDED and COLUMNS not in self.first_sets:
            self.refuse("the file has no COLUMNS section")

    cdef read_setting(self, str word):
        if self.section == OBJSENSE:
            maximize = MAXIMIZES.get(word.upper())
            if maximize is None:
                self.refuse(f"OBJSENSE must be MAX or MIN, not {quote(word)}")
            if self.maximize is not None and self.maximize is not maximize:
                self.refuse("OBJSENSE says both MAX and MIN")
            self.maximize = maximize
        elif self.section == OBJNAME and self.objective_name is None:
            self.objective_name = word
        else:
            self.refuse(f"expected a section such as ROWS, found {quote(word)}")

    cdef read_row(self):
        if self.count != 2 or self.fields[0].length != 1 or self.fields[0].text[0] not in b"NELGnelg":
            self.refuse_layout("a type (N, E, L or G) and a row name")
        if self.is_row(1):
            self.refuse(f"row {quote(self.field(1))} is declared twice")
        self.rows.add(self.fields[1])
        self.kinds.append(self.field(0))

    cdef read_coefficients(self):
        cdef Py_ssize_t k
        cdef index_t row
        cdef double value
        if 2 <= self.count <= 4 and self.read_marker():
            return
        if self.count != 3 and self.count != 5:
            self.refuse_layout("a column name and one or two pairs of row name and value")
        if self.column is None or not same(self.fields[0], word_of(self.column)):
            if self.columns.find(self.fields[0]) >= 0:
                self.refuse(f"column {quote(self.field(0))} resumes after other columns")
            if self.between_markers:
                self.marked.append(self.starts.size)
            self.column = self.columns.names[self.add_column(0)]
        for k in range(1, self.count, 2):
            row, value = self.row_at(k), number_in(self.fields[k + 1])
            if self.exact or isnan(value):
                self.values.put_number(self.values.size, self.number_at(k + 1))
            else:  # most of a file's numbers come this way, and need no Python object
                self.values.append(value)
            if self.last_column.get(row) == self.starts.size:
                self.refuse(f"duplicate entry of column {quote(self.column)} in row {quote(self.field(k))}")
            if isinf(self.values.get(self.values.size - 1)):
                self.refuse(f"the coefficient {quote(self.field(k + 1))} is infinite")
            self.last_column.put(row, self.starts.size)
            self.indices.append(row)

    cdef bint read_marker(self) except -1:
        if self.fields[self.count - 1].text[0] not in b"'\"IiSs":
            return False
        if self.field(self.count - 2).strip("'\"").upper() != "MARKER":
            return False
        kind = self.field(self.count - 1).strip("'\"").upper()
        if kind in ("SOSORG", "SOSEND"):
            self.refuse_if_nonlinear("SOS")
        self.between_markers = kind == "INTORG"
        return kind in ("INTORG", "INTEND")

    cdef index_t add_column(self, Py_ssize_t k) except -1:
        self.starts.append(self.values.size)
        return self.columns.add(self.fields[k])

    cdef read_sides(self, Vector sides):
        cdef Py_ssize_t count = self.count, k
        cdef index_t row
        if not 2 <= count <= 5 or (count == 2 and not self.is_row(0) and self.is_row(1)):
            self.refuse_layout("a set name and one or two pairs of row name and value")
        cdef bint used = self.in_first_set(0 if count % 2 else -1)
        for k in range(count % 2, count, 2):
            row, value = self.row_at(k), self.number_at(k + 1)
            if not used:
                continue
            if not isnan(sides.get(row)):
                self.refuse(f"row {quote(self.field(k))} has a duplicate entry in {self.keyword}")
            sides.put_number(row, value)
            if self.section == RANGES and self.fields[k + 1].length > LONGEST_DOUBLE:
                self.long_ranges[row] = self.field(k + 1)

    cdef read_bound(self):
        cdef Py_ssize_t count = self.count
        kind = self.field(0).upper() if count else ""
        if kind in ("SC", "SI"):
            self.refuse(not_linear(f"semi-continuous columns ({kind})"))
        if kind not in BOUND_TYPES:
            self.refuse_layout("a bound type such as UP, LO or FR")
        lower, upper = BOUND_TYPES[kind]
        cdef bint valued = lower is VALUE or upper is VALUE
        cdef Py_ssize_t at = 2 if count == 4 or (count == 3 and self.names_a_set(valued)) else 1
        if not at + 1 + valued <= count <= 4:
            self.refuse_layout("a bound type, a set name, a column name and a value")
        value = self.number_at(at + 1) if count > at + 1 else 0
        if not self.in_first_set(1 if at == 2 else -1):
            return
        cdef index_t column = self.columns.find(self.fields[at])
        if column < 0:
            self.remark("column {} is named only in BOUNDS, and is created", self.field(at))
            column = self.add_column(at)
        if kind in ("LI", "UI", "BV"):
            self.integers.add(column)
        if lower is not None:
            self.set_bound(self.lower, column, value if lower is VALUE else lower)
        if upper is not None:
            self.set_bound(self.upper, column, value if upper is VALUE else upper)

    cdef bint names_a_set(self, bint valued) except -1:
        """Whether two fields after a bound type are a set and a column, or else a column and a value."""
        cdef bint numeric = self.is_number(2)
        if self.columns.find(self.fields[1]) < 0:
            return not valued or not numeric or self.field(1) == self.this_set
        if valued:
            return False
        return not numeric or (self.columns.find(self.fields[2]) >= 0 and self.first_set != "")

    cdef set_bound(self, Vector bounds, index_t column, value):
        if not isnan(bounds.get(column)) and bounds.get_number(column) != value:
            self.remark("a bound of column {} is given twice; the last is used", self.columns.names[column])
        bounds.put_number(column, value)

    cdef bint in_first_set(self, Py_ssize_t k) except -1:
        """Field k names the set. A line without one (-1) continues the set above it."""
        if k >= 0 and not same(self.fields[k], word_of(self.this_set)):
            self.this_set = self.field(k)
        if self.first_set is None:
            self.first_set = self.first_sets[self.section] = self.this_set
        if self.this_set == self.first_set:
            return True
        self.remark(f"only the first {self.keyword} set is used, not {{}}", self.this_set)
        return False

    cdef str field(self, Py_ssize_t k):
        return spelled(self.fields[k])

    cdef bint is_row(self, Py_ssize_t k) except -1:
        return k < self.count and self.rows.find(self.fields[k]) >= 0

    cdef index_t row_at(self, Py_ssize_t k) except -1:
        cdef index_t row = self.rows.find(self.fields[k])
        if row < 0:
            self.refuse(f"unknown row {quote(self.field(k))}: it is not declared in ROWS")
        return row

    cdef bint is_number(self, Py_ssize_t k) except -1:
        return not isnan(number_in(self.fields[k])) or (self.exact and is_ratio(self.field(k)))

    cdef object number_at(self, Py_ssize_t k):
        return read_numeral(self.fields[k], self.exact, self.line_number)

    cdef remark(self, str text, str subject):
        self.remarks.add(text, self.line_number, subject)

    cdef refuse(self, str cause):
        raise Refusal(cause, self.line_number)

    cdef refuse_if_nonlinear(self, str keyword):
        if keyword in NONLINEAR_SECTIONS:
            self.refuse(not_linear(f"{NONLINEAR_SECTIONS[keyword]} ({keyword})"))

    cdef refuse_layout(self, str expected):
        self.refuse(f"expected {expected} in {self.keyword}, found {quote(spelled(self.line).strip())}")
