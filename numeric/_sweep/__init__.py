"""Many scenarios at once: grids and tables."""
