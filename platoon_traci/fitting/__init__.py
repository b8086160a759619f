"""Fits a law and a lag to each follower of a recorded platoon. `fit.py` is the place to start.

`unknowns` says what may vary, and `observed` what is to be matched. `following` simulates trial cars, and
`search` finds the best. `leeway` and `stability` judge those, and `law_files` and `report` write them out.
"""
