"""From raw readings to kelvin and watts."""
