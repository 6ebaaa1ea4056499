"""All that a design starts from: settings, catalog, village, weather and load."""
