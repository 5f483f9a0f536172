"""Python in the built book: editors and the workbench. It has no public API.

`downloads`, `bytecode`, `bundle`, `listings`, `rehearsal` and `forms` serve the build. The
other modules run in the reader's browser, where there is NumPy and nothing else.
"""
