format: jb-book
root: book/intro
parts:
  - caption: The paper
    chapters:
      - file: book/theory
      - file: book/anisotropic
      - file: book/film-1d
      - file: book/regularization
      - file: book/film-2d
      - file: book/discretizations
  - caption: Beyond the paper
    chapters:
      - file: book/costs
      - file: book/better
      - file: book/dewetting
      - file: book/reactions
      - file: book/your-problem
  - caption: Appendices
    chapters:
      - file: book/scorecard
      - file: book/errata
      - file: book/api
      - file: book/references
