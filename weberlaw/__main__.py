from weberlaw.cli.main import main

main()
