"""Laws, and the pipeline that turns what was sensed into commands. Knows no simulator."""
