"""One pass over CPLEX LP text, which records what each section says. `lp.py` makes a model of the record."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isfinite, isinf

from trapqr.base.types cimport index_t
from trapqr.formats.scanning cimport Names, Vector, Word, double_of, is_blank, read_numeral, spelled, word_of

from trapqr.formats.diagnostics import Refusal, not_a_number, not_linear, quote
from trapqr.formats.keywords import LP_SECTIONS


cdef enum Kind:
    NAME, NUMBER, SIGN, AT_MOST, AT_LEAST, EQUALS, SYMBOL, FINISHED

cdef struct Token:
    Kind kind
    Word word
    Py_ssize_t line
    bint opens_line

cdef frozenset FIRST_WORDS = frozenset([heading.replace("-", " ").split()[0] for heading in LP_SECTIONS])


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"


cdef inline bint ends_name(char letter) noexcept:
    return letter == 0 or is_blank(letter) or letter in b"+-<>=:*^\\"


cdef inline bint is_relation(Token token) noexcept:
    return AT_MOST <= token.kind <= EQUALS


cdef const char* past_name(const char* at) noexcept:
    """Between the brackets of an index, as in flow[a-b], anything but a blank may stand."""
    cdef const char* scout
    while not ends_name(at[0]):
        if at[0] == c"[":
            scout = at + 1
            while scout[0] and scout[0] not in b"[]" and not is_blank(scout[0]):
                scout += 1
            if scout[0] == c"]":
                at = scout
        at += 1
    return at


cdef inline bint starts_number(const char* at) noexcept:
    return is_digit(at[0]) or (at[0] == c"." and is_digit(at[1]))


cdef const char* past_number(const char* at) noexcept:
    """The end of a decimal, or of a fraction p/q."""
    at = past_decimal(at)
    while at[0] == c"/" and starts_number(at + 1):
        at = past_decimal(at + 1)
    return at


cdef const char* past_decimal(const char* at) noexcept:
    """Commas are taken in, so that the whole of 1,5 is refused."""
    while is_digit(at[0]) or at[0] in b".,":
        at += 1
    if at[0] in b"eE" and (is_digit(at[1]) or (at[1] in b"+-" and is_digit(at[2]))):
        at += 2
        while is_digit(at[0]) or at[0] in b".,":
            at += 1
    return at


cdef Token after(Token previous) noexcept:
    """The next token. The zero that ends the text stops every scan."""
    cdef const char* at = previous.word.text + previous.word.length
    cdef Py_ssize_t line = previous.line
    while is_blank(at[0]) or at[0] == c"\\":
        if at[0] == c"\\":
            while at[1] and at[1] != c"\n":
                at += 1
        line += at[0] == c"\n"
        at += 1
    cdef const char* end = at + 1
    cdef Kind kind = SYMBOL
    if at[0] == 0:
        kind, end = FINISHED, at
    elif starts_number(at):
        kind, end = NUMBER, past_number(at)
    elif at[0] == c"-" and at[1] == c">":
        end += 1
    elif at[0] in b"+-":
        kind = SIGN
    elif at[0] in b"<>=":
        end += at[1] == c"=" or (at[0] == c"=" and at[1] in b"<>")
        sense = at[1] if at[0] == c"=" else at[0]
        kind = AT_MOST if sense == c"<" else AT_LEAST if sense == c">" else EQUALS
    elif at[0] not in b":*^[":
        kind, end = NAME, past_name(at)
    return Token(kind, Word(at, end - at), line, line > previous.line)


@cython.final
cdef class Sections:
    """Starts just after the word Minimize or Maximize. Row 0 is the objective.

    Numbers are floats. If `exact`, the finite ones are integers and fractions, so that their sums are exact.
    """

    cdef readonly Names columns
    cdef readonly list labels
    cdef readonly Vector starts, indices, values, row_lower, row_upper, lower, upper
    cdef readonly list first_lines  # per column
    cdef readonly object offset
    cdef readonly set integers, binaries
    cdef Token token
    cdef Vector places  # per column, its latest entry, so that a repeat in a row adds up
    cdef object remarks, zero, one
    cdef bint exact

    def __init__(self, str text, Py_ssize_t first_line, bint exact, remarks):
        self.exact = exact
        kind = int if exact else float
        self.zero, self.one = kind(0), kind(1)
        self.columns, self.labels, self.integers, self.binaries = Names(), [], set(), set()
        self.starts, self.indices, self.values, self.places = Vector(), Vector(), Vector(exact), Vector()
        self.row_lower, self.row_upper, self.lower, self.upper = [Vector(exact) for _ in range(4)]
        self.first_lines, self.remarks = [], remarks
        self.token = after(Token(SYMBOL, Word(word_of(text).text, 0), first_line, False))
        self.token.opens_line = True  # with no objective, a heading comes first
        self.begin_row()
        self.offset = self.read_sum()
        section = "objective"
        while section != "end":
            PyErr_CheckSignals()
            if self.token.kind == FINISHED:
                self.refuse("the file ends without End, so it may be truncated")
            section = self.read_heading(section) or self.read_statement(section)
        if self.token.kind != FINISHED:
            remarks.add("text after End is ignored", self.token.line)
        self.starts.append(self.values.size)

    cdef str read_statement(self, str section):
        if section == "constraints":
            self.read_row()
        elif section == "bounds":
            self.read_bound()
        elif section == "integers" or section == "binaries":
            (self.integers if section == "integers" else self.binaries).add(self.read_column())
        elif section == "objective":
            self.expected("+, - or Subject To")
        else:
            self.refuse(not_linear(section))
        return section

    cdef str heading(self, Token* last):
        """The section that the present token opens, if any. `last` becomes the heading's last token."""
        last[0] = self.token
        if self.token.kind != NAME or self.label_end() != NULL:
            return None
        word = spelled(self.token.word).upper()
        if word not in FIRST_WORDS:
            return None
        cdef Token second = after(self.token)
        if second.opens_line or second.kind == FINISHED:
            return LP_SECTIONS.get(word)
        cdef Token third = after(second)
        following = spelled(second.word).upper()
        if following == "-" and f"{word}-{spelled(third.word).upper()}" in LP_SECTIONS:
            last[0] = third
            return LP_SECTIONS["SEMI-CONTINUOUS"]
        if f"{word} {following}" in LP_SECTIONS:
            last[0] = third if third.word.text[0] == c":" else second
            return LP_SECTIONS[f"{word} {following}"]
        section = LP_SECTIONS.get(word)
        if second.kind == SIGN and self.columns.find(self.token.word) < 0:
            return section if section in ("constraints", "bounds") else None
        return None if second.kind == SIGN or is_relation(second) or following == "FREE" else section

    cdef bint at_heading(self) except -1:
        cdef Token last
        return self.heading(&last) is not None

    cdef str read_heading(self, str present):
        cdef Token last
        section = self.heading(&last)
        if section is None:
            return None
        listing = present == "integers" or present == "binaries"
        if listing and self.columns.find(self.token.word) >= 0 and after(last).kind != FINISHED:
            if (self.token.word.text - 1)[0] == c"\n":
                text = "{} is taken for the column of that name, not for a heading"
                self.remarks.add(text, self.token.line, spelled(self.token.word))
            return None
        if section == "objective":
            self.refuse("the file has a second objective")
        self.token = after(last)
        return section

    cdef const char* label_end(self) noexcept:
        """Where the row name ends that starts at the present token; NULL if no colon follows."""
        cdef const char* end = past_name(self.token.word.text)
        while self.token.kind != SIGN and end[0] in b"+-*" and not ends_name(end[1]):
            end = past_name(end + 1)
        cdef const char* colon = end
        while colon[0] in b" \t":
            colon += 1
        return end if colon[0] == c":" and end > self.token.word.text else NULL

    cdef begin_row(self):
        cdef const char* end = self.label_end()
        self.starts.append(self.values.size)
        if end == NULL:
            return self.labels.append("")
        self.token.word.length = end - self.token.word.text
        self.labels.append(spelled(self.token.word))
        self.token = after(after(self.token))

    cdef read_row(self):
        cdef Py_ssize_t row = self.starts.size
        right = None
        cdef Kind first = EQUALS, second = EQUALS
        self.begin_row()
        cdef Token start = self.token
        left = self.try_constant()
        if left is not None and is_relation(self.token):
            first = self.read_relation()
            start = self.token
            right = self.try_constant()
        else:
            left = None
        if right is not None and self.at_row_end():  # a row with no columns
            if isinf(double_of(left)):
                self.refuse("the constant on the left is infinite")
            shift, left, second = left, None, first
        else:
            self.token, right = start, None
            shift = self.read_sum()
            if left is None or is_relation(self.token):
                second, right = self.read_relation(), self.read_constant()
            if not self.at_row_end():
                self.expected("the end of the row (only one number may stand on the right)")
        left, right = None if left is None else left - shift, None if right is None else right - shift
        self.limit(self.row_lower, self.row_upper, row, left, first, second, right)

    cdef bint at_row_end(self) except -1:
        if self.token.opens_line or self.token.kind == FINISHED:
            return self.token.kind != SYMBOL
        return self.label_end() != NULL or self.at_heading()

    cdef read_bound(self):
        cdef Kind first = EQUALS, second = EQUALS
        cdef object left = None, right = None
        if self.token.kind != NAME or (self.columns.find(self.token.word) < 0 and self.at_infinity()):
            left, first = self.read_constant(), self.read_relation()
        cdef index_t column = self.read_column()
        if left is None and self.token.kind == NAME and spelled(self.token.word).upper() == "FREE":
            self.token = after(self.token)
            left, first, second, right = -INFINITY, AT_MOST, AT_MOST, INFINITY
        elif left is None or is_relation(self.token):
            second, right = self.read_relation(), self.read_constant()
        self.limit(self.lower, self.upper, column, left, first, second, right)

    cdef limit(self, Vector lower, Vector upper, Py_ssize_t k, left, Kind first, Kind second, right):
        """Record `left first ... second right`, where a side that is absent is None."""
        if left is not None and right is not None and (first != second or first == EQUALS):
            self.refuse("a range needs <= on both sides, or >= on both")
        if left is not None:
            if first != AT_LEAST:
                lower.put_number(k, left)
            if first != AT_MOST:
                upper.put_number(k, left)
        if right is not None:
            if second != AT_MOST:
                lower.put_number(k, right)
            if second != AT_LEAST:
                upper.put_number(k, right)

    cdef object read_sum(self):
        """Record the terms in the present row, and return the sum of the constants."""
        cdef bint negative
        constant = self.zero
        if self.token.kind == NAME and self.token.opens_line and self.at_heading():
            return constant
        if self.token.kind > SIGN:
            return constant
        while True:
            negative = self.read_signs()
            if self.token.kind != NUMBER:
                if self.at_infinity() or (self.token.word.length == 3 and self.spelling() == "nan"):
                    self.refuse(f"the coefficient {quote(spelled(self.token.word))} is NaN or infinite")
                self.add_term(-self.one if negative else self.one)
            else:
                factor = self.read_number(negative)
                if self.token.word.text[0] == c"*":
                    self.token = after(self.token)
                    self.add_term(factor)
                elif self.token.kind == NAME and not (self.token.opens_line and self.at_heading()):
                    self.add_term(factor)
                else:
                    constant += factor
                    if not isfinite(double_of(constant)):
                        self.refuse("a constant in the sum is infinite")
            if self.token.kind != SIGN:
                return constant

    cdef add_term(self, coefficient):
        cdef index_t column = self.read_column()
        cdef double place = self.places.get(column)
        if place >= self.starts.get(self.starts.size - 1):
            coefficient += self.values.get_number(<Py_ssize_t>place)
        else:
            place = self.values.size
            self.places.put(column, place)
            self.indices.append(column)
        self.values.put_number(<Py_ssize_t>place, coefficient)
        if not isfinite(self.values.get(<Py_ssize_t>place)):
            self.refuse(f"the coefficient of {quote(self.columns.names[column])} is infinite")

    cdef index_t read_column(self) except -1:
        if self.token.kind != NAME:
            self.expected("a column name")
        cdef index_t column = self.columns.find(self.token.word)
        if column < 0:
            column = self.columns.add(self.token.word)
            self.first_lines.append(self.token.line)
        self.token = after(self.token)
        return column

    cdef Kind read_relation(self) except FINISHED:
        cdef Kind kind = self.token.kind
        if not is_relation(self.token):
            self.expected("<=, >= or =")
        self.token = after(self.token)
        return kind

    cdef bint read_signs(self) noexcept:
        """Whether they amount to a minus."""
        cdef bint negative = False
        while self.token.kind == SIGN:
            if self.token.word.text[0] == c"-":
                negative = not negative
            self.token = after(self.token)
        return negative

    cdef object read_number(self, bint negative):
        value = read_numeral(self.token.word, self.exact, self.token.line)
        self.token = after(self.token)
        return -value if negative else value

    cdef object try_constant(self):
        cdef bint negative = self.read_signs()
        return self.read_number(negative) if self.token.kind == NUMBER or self.at_infinity() else None

    cdef object read_constant(self):
        value = self.try_constant()
        if value is None:
            if self.spelling() == "nan":
                self.refuse(not_a_number(spelled(self.token.word)))
            self.expected("a number")
        return value

    cdef bint at_infinity(self) except -1:
        return self.token.word.text[0] in b"iI" and self.spelling() in ("inf", "infinity")

    cdef str spelling(self):
        return spelled(self.token.word).lower()

    cdef expected(self, str what):
        found = spelled(self.token.word)
        if self.token.kind == FINISHED:
            self.refuse(f"expected {what}, but the file ends; it may be truncated")
        if found == "[" and not self.brackets_hold_a_product():
            self.refuse("brackets do not group terms in this format; multiply them out")
        if found == "*" and after(self.token).kind != NAME:
            self.refuse("a coefficient must be one number, and stand before its column")
        if found in ("[", "^", "*", "->"):
            self.refuse(not_linear("indicator constraints" if found == "->" else "quadratic terms"))
        self.refuse(f"expected {what}, found {quote(found)}{self.hint()}")

    cdef bint brackets_hold_a_product(self) noexcept:
        cdef const char* at = self.token.word.text
        while at[0] and at[0] not in b"^*<>=:":
            at += 1
        return at[0] in b"^*"

    cdef str hint(self):
        """The present token or the column before it may be arithmetic that the format lacks."""
        cdef str near = spelled(self.token.word)[:1]
        if self.first_lines and self.first_lines[len(self.first_lines) - 1] == self.token.line:
            near += self.columns.names[len(self.first_lines) - 1][:1]
        if "/" in near:
            return "; the format has no division, so write a decimal like 1.5 x"
        return "; brackets do not group terms in this format" if "(" in near or ")" in near else ""

    cdef refuse(self, str cause):
        raise Refusal(cause, self.token.line)
