from degbench.cli import main

main()
