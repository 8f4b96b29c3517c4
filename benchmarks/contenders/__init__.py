"""What a researcher would write instead. Nothing here imports `fem_chloride`."""
