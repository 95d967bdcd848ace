from apc_addin.cli import main

main()
