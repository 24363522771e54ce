"""Internal. Charts and HTML reports."""
