"""From a download to the plain tables in it: archives, workbooks, JSON and text encodings."""
