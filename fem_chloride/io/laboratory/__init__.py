"""A laboratory's tables: chloride `profiles`, and `pairs` of one quantity against another."""
