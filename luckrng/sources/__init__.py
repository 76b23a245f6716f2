"""Files, pipes, programs, generators and text formats, read as bytes or values."""
