"""Speed and memory, as ratios from one run. In the package because the book's appendix runs it."""
