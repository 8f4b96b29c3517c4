from fem_chloride.cli import main

main()
