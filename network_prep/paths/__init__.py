"""Alternative paths between points on the roads, and their measures in every speed band."""
