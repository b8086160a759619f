"""The figures of `analyze`."""
