"""NetCDF, users' files in, and solver files out."""
