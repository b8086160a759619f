"""The result folder: writing it during a run, and reading it back."""
