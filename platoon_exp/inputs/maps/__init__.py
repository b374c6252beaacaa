"""Networks from maps: OpenStreetMap extracts and GIS files of lines, and hubs by their coordinates."""
