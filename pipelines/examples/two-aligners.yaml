# A chain of two aligners. OBI-Warp takes out the large drift, on whole spectra; auto then sees the
# corrected times, refines them on peaks, and links those. warps.csv holds the two warps composed.
#
#   coelute run two-aligners.yaml -o out raw/*.mzML
version: 1
steps:
  - use: obiwarp
    with:
      score: corr
      response: 20  # keep a fifth of the anchors: a smooth first step
  - use: auto       # it takes peaks, so the host picks them
  - use: quantify
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
