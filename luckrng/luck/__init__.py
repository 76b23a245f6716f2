"""The mathematics of luck."""
