"""Step 1: propose whole layouts for a table, and weigh them. All guessing is done here."""
