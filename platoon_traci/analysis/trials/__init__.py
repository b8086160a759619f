"""Simulations of a string behind given head motions."""
