"""How much the reader takes on. Each limit is checked before the work that it guards."""

from xlpension.people.members import MAX_MEMBERS

MAX_BYTES = 2**30  # of a file, and of what a workbook unpacks to
MAX_STREAMED = 2**32  # of a file that is read line by line: DNB's largest scenario set
MAX_ROWS = MAX_MEMBERS + 100  # room for titles, a header and totals
MAX_COLUMNS = 1_000  # of a text file
MAX_CELLS = 50_000_000  # of a worksheet, from A1 to its last filled row and column
MAX_PACKING = 100  # a large workbook that shrinks more than this is not made of tables
