from vidinterp._cli.main import main

main()
