from capexp.cli.main import run

run()
