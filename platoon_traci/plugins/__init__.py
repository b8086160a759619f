"""What users write: laws, heads and policies, and how their files are loaded and called."""
