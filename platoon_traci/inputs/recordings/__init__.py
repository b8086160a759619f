"""Reads recorded platoons: for each follower its speed, its gap and the speed ahead."""
