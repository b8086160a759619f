"""Whether a platoon is string stable, and which parameters would make it so.

`linear` models a string, `trials` simulates it, and `verdict` weighs the two. `figures` draws the result, and
`tuning` searches for parameters. Each imports only those before it. `analyze.py` is the place to start.
"""
