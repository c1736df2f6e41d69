"""The rig file: one description of a bench, for live runs and files alike."""
