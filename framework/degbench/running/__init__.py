"""Computing the cells that a results folder still owes."""
