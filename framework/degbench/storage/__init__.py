"""The results folder: its manifest, its lock and its files of cells."""
