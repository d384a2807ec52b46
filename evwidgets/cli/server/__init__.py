"""Publishing the app and the course with Voilà, and opening them in JupyterLab."""
