"""Tables as people keep them: CSV, TSV and workbooks."""
