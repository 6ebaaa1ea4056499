"""Many settlements at once: finding them, designing each, and ranking them."""
