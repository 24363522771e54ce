"""The methods, the search and the time budget behind `solve`."""
