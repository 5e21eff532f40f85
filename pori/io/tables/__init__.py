"""Text tables and workbooks, and what their headers and cells mean."""
