"""A design and its evaluation, as plain data."""
