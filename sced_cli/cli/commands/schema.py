import json

import click


@click.command("schema", short_help="Print the JSON Schema of a case, for editors.")
def command() -> None:
    """Print the JSON Schema of a case file, which gives editors completion and checks.

    \b
    Example:
      sced schema > case.schema.json
    """
    from sced_cli.case.json_schema import case_schema

    click.echo(json.dumps(case_schema(), indent=2))
