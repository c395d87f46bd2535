# coelute align -m dtw-coda: dynamic time warping on the cleanest mass traces.
version: 1
steps:
  - use: dtw-coda
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
