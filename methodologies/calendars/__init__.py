"""When things happen: business days, holidays, expiries, and windows within a day."""
