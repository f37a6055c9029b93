"""Terminal, files, plots and the HTML report."""
