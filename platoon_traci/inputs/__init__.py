"""What users bring: settings, head profiles, traces and scenarios."""
