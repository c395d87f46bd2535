# coelute align -m link: links peaks on their times as they are.
version: 1
steps:
  - use: link
  - use: quantify
  - use: annotate
  - use: tables
  - use: rewrite
  - use: report
