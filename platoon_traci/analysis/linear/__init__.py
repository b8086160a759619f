"""The linear model of a string about steady driving, and what follows from it."""
