"""A virtual bench that runs the shipped firmware."""
