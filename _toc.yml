format: jb-book
root: book/index
parts:
  - caption: I. Solving linear problems
    numbered: 2
    chapters:
      - file: book/01-fitting
      - file: book/02-normal-equations
