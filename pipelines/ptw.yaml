# coelute align -m ptw: parametric time warping, for traces and spectra.
version: 1
steps:
  - use: ptw
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
