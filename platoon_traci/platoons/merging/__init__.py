"""Cooperative merging: the equipped vehicles of two streams line up as one, before their lanes do."""
