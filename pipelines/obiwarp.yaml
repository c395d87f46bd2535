# coelute align -m obiwarp: OBI-Warp, for spectra.
version: 1
steps:
  - use: obiwarp
  - use: tables
  - use: rewrite
  - use: report
