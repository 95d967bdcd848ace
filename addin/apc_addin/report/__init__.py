"""A report as data, and its two writers: an xlsx file and a live workbook."""
