"""The built-in studies, and the metrics and figures that only one paper needs."""
