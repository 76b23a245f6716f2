"""The HTML report: one page that holds all it needs. Its libraries are the extra `report`."""
