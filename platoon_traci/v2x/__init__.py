"""The physics of a V2X channel: how likely a broadcast is to arrive, and when a vehicle may send one.

Nothing here keeps a vehicle's state. β is the density of senders, λ their rate, and d the length of a link.
"""
