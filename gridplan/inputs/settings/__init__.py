"""Everything that a user may set, with units, defaults and valid ranges."""
