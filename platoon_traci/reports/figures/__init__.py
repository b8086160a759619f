"""The figures of runs and studies, in one style."""
