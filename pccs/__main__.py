from pccs.cli import main

main()
