"""The numbered steps at the side of the app."""
