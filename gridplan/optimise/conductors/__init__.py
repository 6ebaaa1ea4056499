"""Cables and station ratings at least lifetime cost, within the limits."""
