# coelute align -m ptw: parametric time warping, for traces and spectra.
version: 1
steps:
  - use: ptw
  - use: tables
  - use: rewrite
  - use: report
