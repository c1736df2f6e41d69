"""Heat transfer and material properties. No I/O."""
