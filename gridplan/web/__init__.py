"""`gridplan serve`: a local page in front of the same studies."""
