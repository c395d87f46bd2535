# coelute align -m cow: correlation optimised warping, for traces and spectra.
version: 1
steps:
  - use: cow
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
