"""Whole runs, from settings to a result folder."""
