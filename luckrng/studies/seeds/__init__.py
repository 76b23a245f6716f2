"""Whether distinct seeds give independent streams."""
