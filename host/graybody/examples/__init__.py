"""Rig files and data that ship with the package."""
