"""A year of sun, air and wind: synthetic, from a file, or downloaded."""
