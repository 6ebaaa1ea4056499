"""`gridplan grow`: what to build now, and what to add when."""
