"""Finds, starts and ends SUMO, and carries calls to it."""
