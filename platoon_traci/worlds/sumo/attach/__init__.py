"""Shares a simulation with the script of a user, which has the last word."""
