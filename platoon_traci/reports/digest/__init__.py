"""Boils a result folder down to what figures can show, in memory that does not grow with the run."""
