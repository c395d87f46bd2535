# coelute align -m cow: correlation optimised warping, for traces and spectra.
version: 1
steps:
  - use: cow
  - use: tables
  - use: rewrite
  - use: report
