"""Reads a recorded drive from CSV, TSV or xlsx. `reading.read_trace` is the way in."""
