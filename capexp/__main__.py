from capexp.cli.main import main

main(prog_name="capexp")
