"""Turn what the user gives into checked arrays, or refuse it by name."""
