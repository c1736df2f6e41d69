"""Driving the heater through a plan."""
