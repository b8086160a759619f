"""The HTML pages of runs and studies, and their templates."""
