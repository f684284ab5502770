"""The types that pass between scenarios, methods and metrics."""
