"""The table of vehicles, who follows whom in it, and who drives each. It knows no simulator and no law."""
