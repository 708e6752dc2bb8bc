from rpmi.cli import main

main()
