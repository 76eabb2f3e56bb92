"""Kernels on UTF-8 text, so that millions of cells need not become Python objects."""

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Floats, Integers, Mask
from xlpension.core.kernels import kernel

Bytes = NDArray[np.uint8]
_END, _SPACE, _QUOTE, _MINUS, _ZERO, _NINE = b'\n "-09'
_SMALL_E, _CAPITAL_E = b"eE"
_EXACT_DIGITS = 15


@kernel
def _unquote(text: Bytes, read: int, write: int, separator: int, width: int) -> tuple[int, int]:
    """Copy a quoted value from its opening mark. The place read is -1 if it never closes.

    So it is if the value runs over a line's end and holds a row of `width` fields with figures: two
    stray marks would swallow the rows between them.
    """
    read, begin, lines, fields, figures = read + 1, write, 1, 1, 0
    while read + 1 < len(text):
        if text[read] == _QUOTE:
            read += 1
            if text[read] != _QUOTE:
                return -1 if lines > 1 and fields >= width > 1 and figures else read, write
        lines, fields = lines + (text[read] == _END), fields + (text[read] == separator != _SPACE)
        figures += text[read] in (separator, _END) and _ZERO <= text[read + 1] <= _NINE
        text[write] = _SPACE if text[read] == _END else text[read]
        read, write = read + 1, write + (write > begin or text[write] > _SPACE)
    return -1, write


@kernel
def split_fields(text: Bytes, separator: int, starts: Integers, fields: Integers) -> int:
    """Rewrite CSV in place as trimmed values that each end in a newline, as the text must.

    Fills in where each row starts and how many fields it has. Returns the number of rows, or minus
    the number of a row with a quotation mark out of place.
    """
    read, write, row, width = 0, 0, 0, 0
    starts[0], fields[0] = 0, 0
    while read < len(text):
        while text[read] <= _SPACE and text[read] != _END:
            if text[read] == separator != _SPACE:
                break
            read += 1
        begin, quoted = write, text[read] == _QUOTE
        if quoted:
            read, write = _unquote(text, read, write, separator, width)
            if read < 0:
                return -row - 1
        while text[read] != separator and text[read] != _END:
            if quoted and text[read] > _SPACE:
                return -row - 1
            text[write] = text[read]
            read, write = read + 1, write + 1
        while write > begin and text[write - 1] <= _SPACE:
            write -= 1
        last = text[read] == _END
        if write > begin or quoted or separator != _SPACE:  # spaces that end a line part nothing
            text[write] = _END
            write += 1
            fields[row] += 1
        read += 1
        if last:
            row, width = row + 1, max(width, fields[row])
            starts[row], fields[row] = write, 0
    return row


@kernel
def hold_ascii(text: Bytes, starts: Integers) -> Mask:
    """Which rows hold a printing ASCII character, and so are surely not blank."""
    found = np.zeros(len(starts) - 1, np.bool_)
    for row in range(len(found)):
        for place in range(starts[row], starts[row + 1]):
            if _SPACE < text[place] < 127:
                found[row] = True
                break
    return found


@kernel
def gather(text: Bytes, starts: Integers, fields: Integers, column: int) -> Bytes:
    """One value of each row, blank where the row is too short to have it."""
    begins, size = starts.copy(), len(starts)
    for row in range(len(starts)):
        if column < fields[row]:
            place, passed = starts[row], 0
            while passed < column:
                passed += text[place] == _END
                place += 1
            begins[row] = place
            while text[place] != _END:
                place += 1
            size += place - begins[row]
    values, write = np.empty(size, np.uint8), 0
    for row in range(len(starts)):
        place = begins[row]
        while column < fields[row] and text[place] != _END:
            values[write] = text[place]
            place, write = place + 1, write + 1
        values[write] = _END
        write += 1
    return values


@kernel
def number_values(text: Bytes, starts: Integers, size: int, codes: Integers, first: Mask) -> bool:
    """Give equal values equal `codes`, and mark each one's `first` row.

    False if they do not fit in a hash table of `size`, a power of 2.
    """
    slots, found = np.zeros((size, 2), np.uint32), 0  # where a value starts, and its code from 1
    for row in range(len(starts)):
        start, length, mixed = starts[row], 0, np.uint64(1)
        while text[start + length] != _END:
            mixed = (mixed ^ np.uint64(text[start + length])) * np.uint64(0x9E3779B97F4A7C15)
            length += 1
        slot = np.int64(mixed >> np.uint64(32)) & (size - 1)
        while slots[slot, 1]:
            other, same = np.int64(slots[slot, 0]), 0
            while same <= length and text[other + same] == text[start + same]:
                same += 1
            if same > length:
                break
            slot = (slot + 1) & (size - 1)
        first[row] = slots[slot, 1] == 0
        if first[row]:
            found += 1
            if 2 * found > size:
                return False
            slots[slot, 0], slots[slot, 1] = start, found
        codes[row] = slots[slot, 1] - 1
    return True


@kernel
def short_numbers(text: Bytes, mark: int, values: Floats) -> None:
    """Read each value's sign, digits and decimal mark. NaN where one division is not exact."""
    row, whole, scale, sign, digits, decimal = 0, 0.0, 1.0, 1.0, 0, False
    for character in text:
        if _ZERO <= character <= _NINE:
            whole, digits = 10 * whole + (character - _ZERO), digits + 1
            scale *= 10 if decimal else 1
        elif character == _END:
            values[row] = sign * whole / scale if digits <= _EXACT_DIGITS else np.nan
            row, whole, scale, sign, digits, decimal = row + 1, 0.0, 1.0, 1.0, 0, False
        elif character == mark:
            decimal = True
        elif character == _MINUS:
            sign = -1.0
        elif character in (_SMALL_E, _CAPITAL_E):
            whole = np.nan
