"""One pass over MPS text, which records what each section says. `mps.py` turns the record into a model."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isinf, isnan

from trapqr.base.types cimport index_t
from trapqr.formats.scanning cimport Entries, parse_number

from trapqr.formats.cards import fixed_fields
from trapqr.formats.diagnostics import Refusal, not_a_number, quote


cdef enum Section:
    TITLE, NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, NONLINEAR, ENDED

NOT_LINEAR = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "QUADS", "HESSIAN"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cone constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear costs",
}
cdef dict SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "ROWS": ROWS,
    "LAZYCONS": ROWS, "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS, "ENDATA": ENDED,
    **dict.fromkeys(NOT_LINEAR, NONLINEAR),
}
cdef dict MAXIMIZES = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM"), True),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE", "MINIMUM"), False),
}
VALUE = object()  # stands for the number on the line
# The lower and the upper bound that each type sets.
cdef dict BOUND_TYPES = {
    "UP": (None, VALUE), "LO": (VALUE, None), "FX": (VALUE, VALUE), "UI": (None, VALUE), "LI": (VALUE, None),
    "MI": (-INFINITY, None), "PL": (None, INFINITY), "FR": (-INFINITY, INFINITY), "BV": (0.0, 1.0),
}


@cython.final
cdef class Sections:
    """N rows are recorded like any other, since OBJNAME may come last."""

    cdef readonly str name, objective_name
    cdef readonly object maximize
    cdef readonly dict rows, columns                # name -> number
    cdef readonly dict rhs, ranges, lower, upper    # number -> value, where one is given
    cdef readonly list kinds, starts, marked
    cdef readonly set integers
    cdef readonly Entries entries
    cdef readonly Py_ssize_t line
    cdef Section section
    cdef bint fixed, between_markers
    cdef str keyword, column, first_set, this_set
    cdef dict first_sets
    cdef list last_column  # per row, to find a coefficient that is given twice
    cdef object remarks

    def __init__(self, str text, bint fixed, remarks):
        self.name, self.fixed, self.remarks, self.entries = "", fixed, remarks, Entries()
        self.rows, self.columns, self.first_sets, self.integers = {}, {}, {}, set()
        self.rhs, self.ranges, self.lower, self.upper = {}, {}, {}, {}
        self.kinds, self.starts, self.marked, self.last_column = [], [], [], []
        cdef Py_ssize_t start = 0, end, size = len(text)
        while start < size:
            end = text.find("\n", start)
            if end < 0:
                end = size
            self.line += 1
            if self.line % 65536 == 0:
                PyErr_CheckSignals()
            if end > start and text[start] != "*":
                self.read_line(text[start:end])
            start = end + 1
        if self.section != ENDED:
            self.refuse("the file ends without ENDATA, so it may be truncated")
        self.starts.append(self.entries.count)

    cdef refuse(self, str cause):
        raise Refusal(cause, self.line)

    cdef read_line(self, str line):
        cdef list fields = line.split()
        if not fields or self.is_comment(fields):
            return
        if self.section == ENDED:
            return self.read_trailer(fields[0])
        cdef bint flush = not line[0].isspace()
        if (flush or len(fields) == 1 or self.section < ROWS) and self.read_header(line, fields, flush):
            return
        if self.fixed and ROWS <= self.section <= BOUNDS and "'MARKER'" not in fields:
            fields = self.by_position(line)
        if "$" in line:
            fields = self.before_comment(fields)
            if not fields:
                return
        if self.section == COLUMNS:
            self.read_coefficients(fields)
        elif self.section == ROWS:
            self.read_row(fields)
        elif self.section == BOUNDS:
            self.read_bound(fields)
        elif self.section == RHS or self.section == RANGES:
            self.read_sides(fields, self.rhs if self.section == RHS else self.ranges)
        elif self.section == NONLINEAR:
            self.refuse_nonlinear(self.keyword)
        elif self.section == TITLE:
            self.remarks.add("the title {} above the first section is skipped", self.line, line.strip())
        else:
            self.read_setting(line.strip() if self.fixed else " ".join(fields))

    cdef bint is_comment(self, list fields) except -1:
        """An indented line that opens with * or $, unless that is how a name begins."""
        cdef str first = fields[0]
        if first[0] != "*" and first[0] != "$":
            return False
        if self.section == OBJNAME:
            return len(first) == 1
        if not COLUMNS <= self.section <= RANGES:
            return True
        if first in self.rows or len(fields) < 3:
            return first not in self.rows
        return fields[1] not in self.rows and (len(first) == 1 or isnan(parse_number(fields[2])))

    cdef list before_comment(self, list fields):
        cdef dict known = self.columns if self.section == BOUNDS else self.rows
        cdef Py_ssize_t k
        for k in range(2 if self.section == ROWS or self.section == BOUNDS else 1, len(fields)):
            if fields[k].startswith("$") and fields[k] not in known:
                return fields[:k]
        return fields

    cdef list by_position(self, str line):
        cdef list fields = fixed_fields(line)
        cdef Py_ssize_t dollar = line.find(" $", 13)
        while fields is None and dollar >= 0:  # a comment need not keep to the fields
            fields, dollar = fixed_fields(line[:dollar]), line.find(" $", dollar + 1)
        if fields is None:
            self.refuse("the line does not keep to the columns of fixed MPS")
        if self.section == COLUMNS and not fields[1]:
            fields[1] = self.column
        return [field for field in fields if field]

    cdef bint read_header(self, str line, list fields, bint flush) except -1:
        cdef str keyword = fields[0].upper()
        cdef Section section = SECTIONS.get(keyword, TITLE)
        if len(fields) > 1 and fields[1][0] in "*$" and section >= ROWS and fields[1] not in self.rows:
            fields = fields[:1]
        if section == TITLE and len(fields) == 1 and flush and self.section >= ROWS:
            self.refuse(f"{quote(fields[0])} is not a known section")
        if section == TITLE or (self.section == OBJNAME and self.objective_name is None and not flush):
            return False
        if section == NAME and self.section >= ROWS:
            return False
        # Data may start in the first column too, and with a name such as RHS.
        if len(fields) > (1 if ROWS <= section <= BOUNDS or section == ENDED else 2):
            if section != NAME and keyword != "CSECTION":
                return False
        if self.section == OBJSENSE and self.maximize is None:
            self.refuse("OBJSENSE is not followed by MAX or MIN")
        if section > ROWS and section != NONLINEAR and not self.first_sets:
            self.refuse(f"{keyword} comes before any ROWS section")
        if section == ENDED and COLUMNS not in self.first_sets:
            self.refuse("the file has no COLUMNS section")
        self.section, self.keyword, self.this_set, self.column = section, keyword, "", None
        if section >= ROWS:
            self.first_set = self.first_sets.setdefault(section, None)
        if section == NAME:
            words = line.strip()[4:].strip().replace("\t", "  ")
            self.name = words.partition("  ")[0].removesuffix(" FREE")
        elif section < ROWS and len(fields) > 1:
            self.read_setting(fields[1])
        return True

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

    cdef read_trailer(self, str word):
        if word.upper() in NOT_LINEAR:
            self.refuse_nonlinear(word.upper())
        self.remarks.add("text after ENDATA is ignored", self.line)

    cdef refuse_nonlinear(self, str keyword):
        self.refuse(f"{keyword} holds {NOT_LINEAR[keyword]}, and only linear programs are solved")

    cdef read_row(self, list fields):
        kind = fields[0].upper()
        if len(fields) != 2 or kind not in ("E", "L", "G", "N"):
            self.refuse_layout(fields, "a type (N, E, L or G) and a row name")
        if fields[1] in self.rows:
            self.refuse(f"row {quote(fields[1])} is declared twice")
        self.rows[fields[1]] = len(self.kinds)
        self.kinds.append(kind)
        self.last_column.append(None)

    cdef read_coefficients(self, list fields):
        cdef Py_ssize_t count = len(fields), k
        cdef index_t row
        cdef double value
        if count > 1 and fields[count - 2] not in self.rows and self.read_marker(fields):
            return
        if count != 3 and count != 5:
            self.refuse_layout(fields, "a column name and one or two pairs of row name and value")
        if fields[0] != self.column:
            if fields[0] in self.columns:
                self.refuse(f"column {quote(fields[0])} resumes after other columns")
            self.column = fields[0]
            if self.between_markers:
                self.marked.append(len(self.starts))
            self.add_column(self.column)
        for k in range(1, count, 2):
            row, value = self.row_number(fields[k]), self.number(fields[k + 1])
            if self.last_column[row] is self.column:
                self.refuse(f"column {quote(self.column)} has a duplicate entry in row {quote(fields[k])}")
            if isinf(value):
                self.refuse(f"the coefficient {quote(fields[k + 1])} is infinite")
            self.last_column[row] = self.column
            self.entries.append(row, value)

    cdef bint read_marker(self, list fields) except -1:
        words = [field.strip("'\"").upper() for field in fields]
        if "MARKER" not in words[:3]:
            return False
        kind = words[len(words) - 1]
        if kind in ("SOSORG", "SOSEND"):
            self.refuse_nonlinear("SOS")
        if kind not in ("INTORG", "INTEND"):
            return False
        self.between_markers = kind == "INTORG"
        return True

    cdef add_column(self, str name):
        number = self.columns[name] = len(self.starts)
        self.starts.append(self.entries.count)
        return number

    cdef read_sides(self, list fields, dict sides):
        cdef Py_ssize_t count = len(fields), k
        if not 2 <= count <= 5 or (count == 2 and fields[0] not in self.rows and fields[1] in self.rows):
            self.refuse_layout(fields, "a set name and one or two pairs of row name and value")
        cdef bint used = self.in_first_set(fields[0] if count % 2 else None)
        for k in range(count % 2, count, 2):
            row, value = self.row_number(fields[k]), self.number(fields[k + 1])
            if used:
                if row in sides:
                    self.refuse(f"row {quote(fields[k])} has a duplicate entry in {self.keyword}")
                sides[row] = value

    cdef read_bound(self, list fields):
        cdef Py_ssize_t count = len(fields), at
        kind = fields[0].upper()
        if kind in ("SC", "SI"):
            self.refuse(f"{kind} makes a column semi-continuous, and only linear programs are solved")
        if kind not in BOUND_TYPES:
            self.refuse(f"{quote(fields[0])} is not a bound type or a known section")
        lower, upper = BOUND_TYPES[kind]
        cdef bint valued = lower is VALUE or upper is VALUE
        at = 2 if count == 4 or (count == 3 and self.names_a_set(fields[1], fields[2], valued)) else 1
        if not at + 1 + valued <= count <= 4:
            self.refuse_layout(fields, "a bound type, a set name, a column name and a value")
        value = self.number(fields[at + 1]) if count > at + 1 else None
        if not self.in_first_set(fields[1] if at == 2 else None):
            return
        name = fields[at]
        column = self.columns.get(name)
        if column is None:
            self.remarks.add("column {} is named only in BOUNDS, and is created", self.line, name)
            column = self.add_column(name)
        if kind in ("LI", "UI", "BV"):
            self.integers.add(column)
        self.set_bound(self.lower, column, value if lower is VALUE else lower, name)
        self.set_bound(self.upper, column, value if upper is VALUE else upper, name)

    cdef bint names_a_set(self, str first, str second, bint valued) except -1:
        """Whether two fields after a bound type are a set and a column, or else a column and a value."""
        if first not in self.columns:
            return not valued or first == self.this_set or isnan(parse_number(second))
        if valued:
            return False
        return isnan(parse_number(second)) or (second in self.columns and self.first_set != "")

    cdef set_bound(self, dict bounds, column, value, name):
        if value is not None and bounds.setdefault(column, value) != value:
            self.remarks.add("a bound of column {} is given twice, and the last is used", self.line, name)
            bounds[column] = value

    cdef bint in_first_set(self, str name) except -1:
        """A line without a set name continues the set above it."""
        if name is not None:
            self.this_set = name
        if self.first_set is None:
            self.first_set = self.first_sets[self.section] = self.this_set
        if self.this_set == self.first_set:
            return True
        self.remarks.add(f"only the first {self.keyword} set is used, not {{}}", self.line, self.this_set)
        return False

    cdef index_t row_number(self, name) except -1:
        number = self.rows.get(name)
        if number is None:
            self.refuse(f"unknown row {quote(name)}: it is not declared in ROWS")
        return number

    cdef double number(self, str token) except? -1:
        cdef double value = parse_number(token)
        if isnan(value):
            self.refuse(not_a_number(token))
        return value

    cdef refuse_layout(self, list fields, str expected):
        self.refuse(f"expected {expected} in {self.keyword}, found {quote(' '.join(fields))}")
