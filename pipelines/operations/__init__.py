"""The operator's day: what each index needs, where it stands, alerts, and judgements."""
