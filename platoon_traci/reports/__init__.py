"""Reports: one HTML page that works offline, with its figures also as PNG and PDF."""
