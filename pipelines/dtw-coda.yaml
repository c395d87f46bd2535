# coelute align -m dtw-coda: dynamic time warping on the cleanest mass traces.
version: 1
steps:
  - use: dtw-coda
  - use: tables
  - use: rewrite
  - use: report
