"""What vidinterp.exe runs."""

from vidinterp._cli.main import main

main()
