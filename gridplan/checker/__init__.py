"""`gridplan check`: a written design, measured and solved by code that sizes nothing."""
