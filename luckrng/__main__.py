from luckrng.cli.main import main

main()
