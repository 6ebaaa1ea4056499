"""`gridplan extension`: the mini-grid against a line from the national grid."""
