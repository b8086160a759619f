"""Reads the files of a SUMO scenario, and makes the command that starts SUMO on it."""
