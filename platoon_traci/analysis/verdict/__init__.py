"""Weighs the linear model against the simulations, and says whether a string is stable."""
