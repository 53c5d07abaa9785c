"""The beam that is asked for: shapes, footprints, slopes and the zones of the mask."""
