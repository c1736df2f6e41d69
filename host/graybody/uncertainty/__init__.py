"""Propagation of uncertainty through a measurement equation."""
