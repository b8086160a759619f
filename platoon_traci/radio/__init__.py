"""What vehicles send and hear. It knows no simulator and no law."""
