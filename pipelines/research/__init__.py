"""Calculating and measuring indices without storing or publishing them."""
