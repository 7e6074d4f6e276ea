"""The `rdfreach` command."""


def main() -> None:
    from rdfreach.cli.app import run

    run()
