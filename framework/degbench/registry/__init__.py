"""Plugins: how they are declared, found, identified and called."""
