"""The `sced` command, and what its subcommands share."""
