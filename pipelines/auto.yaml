# coelute align -m auto: warps and links for any runs, with nothing to set.
version: 1
steps:
  - use: auto
  - use: quantify
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
