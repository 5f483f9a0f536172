format: jb-book
root: book/index
parts:
  - caption: I. Solving linear problems
    numbered: 2
    chapters:
      - file: book/01-fitting
      - file: book/02-normal-equations
      - file: book/03-gram-schmidt
      - file: book/04-householder
      - file: book/05-svd
  - caption: II. Choosing a model
    numbered: 2
    chapters:
      - file: book/06-bases
      - file: book/07-splines
      - file: book/08-regularization
  - caption: III. Nonlinear problems
    numbered: 2
    chapters:
      - file: book/09-linearization
      - file: book/10-gauss-newton
      - file: book/11-levenberg-marquardt
      - file: book/12-positioning
      - file: book/13-practice
  - caption: IV. Beyond the best fit
    numbered: 2
    chapters:
      - file: book/14-uncertainty
      - file: book/15-outliers
      - file: book/16-constraints
      - file: book/17-large
  - caption: Projects
    chapters:
      - file: book/project-longley
      - file: book/project-co2
      - file: book/project-warming
      - file: book/project-enzyme
      - file: book/project-gps
      - file: book/project-earthquake
  - caption: Appendices
    chapters:
      - file: book/workbench
      - file: book/matrix-calculus
      - file: book/notation
      - file: book/reference
      - file: book/gallery
      - file: book/instructors
      - file: book/lectures
      - file: book/data
      - file: book/bibliography
      - file: book/terms
