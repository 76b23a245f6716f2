"""The names that --format takes."""

FORMATS = ("auto", "raw", "dec", "hex", "bits", "base64", "float", "float32", "float64")
