"""Everything that touches a spreadsheet or a terminal."""
