"""Reads the vehicles and the road from SUMO. Nothing here changes the simulation."""
