"""The bytes with which each kind of workbook begins."""

# Early Excel files have no container, and begin with a record that gives their version and its own length.
EARLY_EXCEL_MARKS = tuple(bytes([9, version, size, 0]) for version in (0, 2, 4, 8) for size in (4, 6, 8, 16))
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", *EARLY_EXCEL_MARKS)
