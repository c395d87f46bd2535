# coelute align -m mr-dtw: multi-resolution dynamic time warping, for spectra.
version: 1
steps:
  - use: mr-dtw
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
