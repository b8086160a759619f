"""From what the vehicles measure and hear to their commands. It knows no simulator."""
