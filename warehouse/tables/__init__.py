"""Every table, declared once. The DDL, the Pandera contracts and the docs derive from these."""
