"""The checks, a file each. A battery is a table of them."""
