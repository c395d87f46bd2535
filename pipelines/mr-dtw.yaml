# coelute align -m mr-dtw: multi-resolution dynamic time warping, for spectra.
version: 1
steps:
  - use: mr-dtw
  - use: tables
  - use: rewrite
  - use: report
