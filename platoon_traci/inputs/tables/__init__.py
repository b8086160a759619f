"""Tables as users save them: their rows, their cells, and the numbers in those."""
