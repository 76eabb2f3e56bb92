"""Kernels on UTF-8 text, so that millions of cells need not become Python objects."""

import numpy as np
from numpy.typing import NDArray

from xlpension.core.arrays import Integers, Mask
from xlpension.core.kernels import inlined, kernel

Bytes = NDArray[np.uint8]
Hashes = NDArray[np.uint64]
Slots = NDArray[np.uint32]
_END, _RETURN, _SPACE, _QUOTE, _ZERO, _NINE = b'\n\r "09'
_LONG = 255  # a value of this many bytes or more is measured again when it is needed
_HASHED_EXACTLY = 8  # bytes with the newline: values that short are equal if their hashes are
UNKNOWN_WIDTH = -1
_at = np.uint64  # an index without a sign is not checked for counting from the end


@kernel
def recode(data: Bytes, spellings: Bytes, text: Bytes) -> int:
    """Copy with one kind of line end, and return the size. Two more bytes may be overwritten.

    `spellings` has four bytes for each byte: up to three that it becomes, and how many.
    """
    write, before = 0, np.uint8(0)
    for read in range(len(data)):
        byte = data[read]
        if byte != _END or before != _RETURN:
            for part in range(3):
                text[_at(write + part)] = spellings[4 * byte + part]
            write += spellings[4 * byte + 3]
        before = byte
    return write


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
def split_fields(
    text: Bytes, separator: int, width: int, starts: Integers, fields: Integers, sizes: Bytes
) -> int:
    """Rewrite CSV in place as trimmed values that each end in a newline, as the text must.

    Fills in where each row starts, how many fields it has, and each value's size with its newline.
    Returns the number of rows, or minus the number of a row with a quotation mark out of place.
    `width` is that of the widest row before this text. With UNKNOWN_WIDTH, a quotation that any
    width would refuse is refused.
    """
    read, write, row, value, own = 0, 0, 0, 0, 0
    starts[0], known = 0, width != UNKNOWN_WIDTH
    while read < len(text):
        byte = text[_at(read)]
        while byte <= _SPACE and byte != _END and not byte == separator != _SPACE:
            read += 1
            byte = text[_at(read)]
        begin, quoted = write, byte == _QUOTE
        if quoted:
            read, write = _unquote(text, read, write, separator, width if known else 2)
            if read < 0:
                return -row - 1
            byte = text[_at(read)]
        while byte != separator and byte != _END:
            if quoted and byte > _SPACE:
                return -row - 1
            text[_at(write)] = byte
            read, write = read + 1, write + 1
            byte = text[_at(read)]
        while write > begin and text[_at(write - 1)] <= _SPACE:
            write -= 1
        if write > begin or quoted or separator != _SPACE:  # spaces that end a line part nothing
            text[_at(write)] = _END
            sizes[_at(value)] = min(write + 1 - begin, _LONG)
            write, value, own = write + 1, value + 1, own + 1
        read += 1
        if byte == _END:
            fields[row], starts[row + 1] = own, write
            row, width, own = row + 1, max(width, own), 0
    return row


@kernel
def hold_ascii(text: Bytes, starts: Integers, found: Mask) -> None:
    """Mark the rows that hold a printing ASCII character, and so are surely not blank."""
    for row in range(len(found)):
        for place in range(starts[row], starts[row + 1]):
            if _SPACE < text[place] < 127:
                found[row] = True
                break


@inlined
def _end_of(text: Bytes, place: int, size: int) -> int:
    """Return where the value after the one at `place` starts."""
    place += size
    while size == _LONG and text[_at(place - 1)] != _END:
        place += 1
    return place


@kernel
def gather(
    text: Bytes, sizes: Bytes, rows: tuple[Integers, ...], wanted: Mask, column: int, values: Bytes
) -> int:
    """Copy one value of each wanted row, blank if the row is too short, and return their size.

    `rows` has each row's start in the text, its start in `sizes`, and its number of fields.
    """
    (starts, firsts, fields), write = rows, 0
    for row in range(len(wanted)):
        if wanted[row] and column < fields[row]:
            place, own = starts[row], firsts[row] + column
            for before in range(firsts[row], own):
                place = _end_of(text, place, sizes[_at(before)])
            end = _end_of(text, place, sizes[_at(own)])
            while place < end:
                values[_at(write)] = text[_at(place)]
                place, write = place + 1, write + 1
        elif wanted[row]:
            values[write] = _END
            write += 1
    return write


@kernel
def survey(text: Bytes, alike: Bytes, starts: Integers, hashes: Hashes, digits: Integers) -> None:
    """Fill in each value's start, its hash, and its digits read as one whole number.

    In the hash, a byte counts as the one that `alike` gives for it.
    """
    starts[0], place = 0, 0
    for row in range(len(hashes)):
        mixed, whole, byte = np.uint64(1), 0, text[_at(place)]
        while byte != _END:
            mixed = mixed * np.uint64(257) + np.uint64(alike[byte])
            whole = 10 * whole + (byte - _ZERO) if _ZERO <= byte <= _NINE else whole
            place += 1
            byte = text[_at(place)]
        place += 1
        starts[row + 1], digits[row] = place, whole
        hashes[row] = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)


@kernel
def number_values(
    text: Bytes, alike: Bytes, starts: Integers, hashes: Hashes, slots: Slots, codes: Integers
) -> int:
    """Give values that are alike equal `codes`, from 0 in order of appearance; return how many.

    `slots` is an empty hash table of a power of 2. It gets each code's first row, counted from 1.
    """
    found, last = 0, len(slots) - 1
    for row in range(len(hashes)):
        slot, start = np.int64(hashes[row] >> np.uint64(32)) & last, starts[row]
        size = starts[row + 1] - start
        while slots[_at(slot)]:
            first = np.int64(slots[_at(slot)]) - 1
            if hashes[_at(first)] == hashes[row] and starts[first + 1] - starts[first] == size:
                other, differs = starts[first], 0
                for at in range(size - 1 if size > _HASHED_EXACTLY else 0):
                    differs |= alike[text[_at(other + at)]] ^ alike[text[_at(start + at)]]
                if not differs:
                    codes[row] = codes[_at(first)]
                    break
            slot = (slot + 1) & last
        else:
            slots[_at(slot)], codes[row] = row + 1, found
            found += 1
    return found
