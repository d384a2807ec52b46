"""Did the form of the event matter? A column with two values goes in, and what each form earned,
and would have earned for the others, comes out.

Read `switching_model.py` first.
"""
