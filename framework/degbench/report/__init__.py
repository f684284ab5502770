"""Tables in several formats, and the HTML report."""
