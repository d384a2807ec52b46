"""Did any firm react? Events on nearby dates go in, and joint tests across firms come out.

Read `joint_test.py` first.
"""
