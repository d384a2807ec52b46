"""Publishing: a folder of notebooks goes in, and Voilà or JupyterLab serves it.

Read `voila_app.py` first.
"""
