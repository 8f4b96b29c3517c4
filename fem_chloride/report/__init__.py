"""Results for people: text, tables, plots and field files."""
