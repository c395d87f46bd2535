# coelute align -m rpm: robust point matching, for peaks and traces.
version: 1
steps:
  - use: rpm
  - use: link
    when: possible  # traces have no peaks to link
  - use: quantify
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
