"""The search for parameters that damp given head motions best."""
