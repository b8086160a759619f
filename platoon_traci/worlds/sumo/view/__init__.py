"""What sumo-gui shows: coloured vehicles with a legend, a camera that follows a platoon, and marks."""
