"""Where roads come from: extracts, Overpass answers, OSMnx graphs and downloads."""
