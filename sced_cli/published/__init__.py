"""What scripts rely on: result columns, statuses, exit codes and the names of files."""
