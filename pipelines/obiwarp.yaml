# coelute align -m obiwarp: OBI-Warp, for spectra.
version: 1
steps:
  - use: obiwarp
  - use: quantify  # these two wait for links, as with --add link
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
