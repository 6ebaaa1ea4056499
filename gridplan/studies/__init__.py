"""Questions that take one design or many: compare, update, grow, join the grid, rank."""
