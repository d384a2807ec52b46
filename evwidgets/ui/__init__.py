"""The app: its state, controls and panels."""
