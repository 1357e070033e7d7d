from kappafit.cli.main import main

main()
