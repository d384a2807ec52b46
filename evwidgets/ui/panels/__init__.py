"""The panels, in a folder for each tab: the `State` goes in, and charts and tables come out.

Read `overview/tab.py` first. `evwidgets.ui` lists the public ones.
"""
