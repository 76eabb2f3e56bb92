"""Builds the installer for Windows: one file with its own Python and all packages."""
