"""The local page of `fem-chloride app`: forms in, case files and result folders out."""
