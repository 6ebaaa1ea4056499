"""A design as a user left it in a GIS: read, tied together and made into a `Design`."""
