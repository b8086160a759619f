"""Whether a platoon is string stable, and which parameters would make it so."""
