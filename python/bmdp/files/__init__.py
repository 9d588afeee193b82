"""Files: tables in, results out, and the saved format."""
