"""From results and notebooks to the HTML and PDF report."""
