"""Tables as people save them: from bytes to cells, to columns, to values on a regular step."""
