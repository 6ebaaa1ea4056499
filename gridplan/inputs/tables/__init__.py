"""Text files and tables, as editors and spreadsheets save them."""

from gridplan.inputs.tables.cells import as_text, column_key, parse_number
from gridplan.inputs.tables.files import read_text
from gridplan.inputs.tables.read import Table, read_table

__all__ = ["Table", "as_text", "column_key", "parse_number", "read_table", "read_text"]
