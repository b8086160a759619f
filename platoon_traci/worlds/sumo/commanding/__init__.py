"""Everything that changes a vehicle in SUMO, and puts it back."""
