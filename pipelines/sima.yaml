# coelute align -m sima: simultaneous multiple alignment, for peaks.
version: 1
steps:
  - use: sima
  - use: quantify
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
