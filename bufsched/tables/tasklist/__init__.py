"""Task lists, as planners keep them and maintenance systems export them."""
