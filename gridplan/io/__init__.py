"""Reads a design's folder, and writes every output file. Start at `folder`."""
