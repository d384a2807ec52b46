"""Workbooks, pages, LaTeX, generated code and study files."""
